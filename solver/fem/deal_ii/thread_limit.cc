#include "fem/deal_ii/thread_limit.h"

#include <deal.II/base/multithread_info.h>

#include <mutex>

namespace sigfem {
namespace {

using dealii::MultithreadInfo;

std::mutex mutex;
int holders = 0;
unsigned limit_before = 1;

}  // namespace

ThreadLimit::ThreadLimit(int threads) {
  const std::lock_guard lock(mutex);
  if (holders++ == 0) limit_before = MultithreadInfo::n_threads();
  if (holders == 1 || unsigned(threads) > MultithreadInfo::n_threads())
    MultithreadInfo::set_thread_limit(threads);
}

ThreadLimit::~ThreadLimit() {
  const std::lock_guard lock(mutex);
  if (--holders == 0) MultithreadInfo::set_thread_limit(limit_before);
}

}  // namespace sigfem
