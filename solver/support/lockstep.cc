#include "support/lockstep.h"

#include <ucontext.h>

#include <algorithm>
#include <exception>
#include <memory>
#include <utility>

namespace sigfem {
namespace {

class Scheduler {
 public:
  Scheduler(int width, int count, const std::function<void(int, int)>& task)
      : task_(task), count_(count), coroutines_(width), outer_(std::exchange(current, this)) {}
  Scheduler(const Scheduler&) = delete;
  Scheduler& operator=(const Scheduler&) = delete;

  ~Scheduler() {
    current = outer_;
    for (Coroutine& one : coroutines_)
      if (one.stack) spare_stacks.push_back(std::move(one.stack));
  }

  void run() {
    for (Coroutine& one : coroutines_)
      if (next_ < count_ && !failure_) start(one);
    for (bool is_busy = true; std::exchange(is_busy, false);)
      for (const Coroutine& one : coroutines_)
        if (one.awaited != nullptr) {
          serve(*one.awaited);
          is_busy = true;
        }
    if (failure_) std::rethrow_exception(failure_);
  }

  /// From a task. After any failure it throws, so that all the tasks unwind.
  Matrix await(const RowFunction& function, Matrix rows) {
    Coroutine& own = *running;
    own.awaited = &function;
    own.rows = std::move(rows);
    swapcontext(&own.context, &home_);
    if (failure_) std::rethrow_exception(failure_);
    return std::move(own.rows);
  }

  struct Coroutine {
    ucontext_t context{};
    std::unique_ptr<char[]> stack;
    const RowFunction* awaited = nullptr;
    /// Its arguments, and then its values.
    Matrix rows;
  };

  static inline thread_local Scheduler* current = nullptr;
  Coroutine* running = nullptr;

 private:
  void start(Coroutine& one) {
    constexpr std::size_t stack_bytes = 1 << 19;  // of which only what is used gets memory
    if (spare_stacks.empty()) spare_stacks.emplace_back(new char[stack_bytes]);
    one.stack = std::move(spare_stacks.back());
    spare_stacks.pop_back();
    getcontext(&one.context);
    one.context.uc_stack = {one.stack.get(), 0, stack_bytes};
    one.context.uc_link = &home_;
    makecontext(
        &one.context, [] { current->take_items(); }, 0);
    resume(one);
  }

  void take_items() {
    const auto slot = static_cast<int>(running - coroutines_.data());
    try {
      while (next_ < count_ && !failure_) task_(slot, next_++);
    } catch (...) {
      if (!failure_) failure_ = std::current_exception();
    }
  }

  void resume(Coroutine& one) {
    one.awaited = nullptr;
    running = &one;
    swapcontext(&home_, &one.context);
    running = nullptr;
  }

  void serve(const RowFunction& function) {
    std::vector<Coroutine*> waiting;
    int count = 0;
    for (Coroutine& one : coroutines_)
      if (one.awaited == &function) count += waiting.emplace_back(&one)->rows.rows();
    try {
      Matrix all(count, waiting[0]->rows.columns());
      double* to = all[0];
      for (const Coroutine* one : waiting)
        to = std::copy(one->rows.entries().begin(), one->rows.entries().end(), to);
      if (!failure_) all = function(all);
      int first = 0;
      for (Coroutine* one : waiting) {
        one->rows = Matrix(one->rows.rows(), all.columns());
        std::copy_n(all[first], one->rows.entries().size(), one->rows[0]);
        first += one->rows.rows();
      }
    } catch (...) {
      failure_ = std::current_exception();
    }
    for (Coroutine* one : waiting) resume(*one);
  }

  static inline thread_local std::vector<std::unique_ptr<char[]>> spare_stacks;

  const std::function<void(int, int)>& task_;
  int count_, next_ = 0;
  std::vector<Coroutine> coroutines_;
  Scheduler* outer_;
  ucontext_t home_{};
  std::exception_ptr failure_;
};

}  // namespace

void in_lockstep(int width, int count, const std::function<void(int, int)>& task) {
  if (std::min(width, count) > 1) return Scheduler(std::min(width, count), count, task).run();
  for (int item = 0; item < count; ++item) task(0, item);
}

Matrix call_together(const RowFunction& function, Matrix rows) {
  Scheduler* scheduler = Scheduler::current;
  if (scheduler == nullptr || scheduler->running == nullptr) return function(rows);
  return scheduler->await(function, std::move(rows));
}

}  // namespace sigfem
