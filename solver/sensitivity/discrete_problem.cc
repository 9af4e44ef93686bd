#include "sensitivity/discrete_problem.h"

#include "sensitivity/adjoint.h"
#include "sensitivity/block_column.h"

namespace sigfem {
namespace {

/// The systems of one timetable, with their factors.
class Run {
 public:
  Run(const DiscreteProblem& problem, const Timetable& timetable,
      const std::vector<std::vector<Probe>>& slopes = {})
      : problem_(problem), timetable_(timetable) {
    std::vector<const System*> systems;
    std::vector<System::Solver> solvers;
    for (const Timetable::Stage& stage : timetable.stages) {
      const System& system = stages_.emplace_back(problem.system_at(stage.moment))->system;
      systems.push_back(stages_.size() == 1 ? &(first_ = system) : &system);
      solvers.push_back(timetable.is_explicit ? std::make_shared<Division>(stage.shift)
                                              : system.factorise(stage.shift, problem.accuracy));
    }
    points_ = first_.probes.size();
    for (const std::vector<Probe>& more : slopes)
      first_.probes.insert(first_.probes.end(), more.begin(), more.end());
    propagator_.emplace(timetable, std::move(systems), std::move(solvers), problem.alphabet);
  }

  /// As many as are held at a time.
  std::size_t changes_at_once() const { return std::max<std::size_t>(1, 8 / stages_.size()); }

  std::vector<WordValues> read(const std::vector<int>& constants, int field_depth,
                               const Context& context) const {
    std::vector<Variations> changes(constants.size());
    context.world.together([&] {
      for (std::size_t k = 0; k < constants.size(); ++k)
        for (const auto& stage : stages_)
          changes[k].push_back(stage->variation(constants[k], changes[k].empty()));
    });
    if (!first_.blocks)
      return walk_with_tangents(propagator_.value(), problem_.words, changes, points_, field_depth,
                                context);

    const int fields = std::min(field_depth, 0);
    std::vector<WordValues> all =
        walk_with_tangents(propagator_.value(), Words(), changes, points_, fields, context);
    for (WordValues& own : all) widen(own);
    for_each_column([&](const BlockColumn& column, const Propagator& propagator) {
      std::vector<Variations> in_blocks;
      in_blocks.reserve(changes.size());
      for (const Variations& change : changes) in_blocks.push_back({column.from_scalar(change[0])});
      const std::vector<WordValues> found = walk_with_tangents(
          propagator, Words(), in_blocks, points_ * column.width(), fields, context);
      for (std::size_t k = 0; k < all.size(); ++k) take_column(column, found[k], all[k]);
    });
    return all;
  }

  void add_gradient(const Table& weights, Vector& gradient, const Context& context) const {
    const bool has_moving_probes = stages_[0]->has_moving_probes;
    Variations by_systems;
    for (const auto& stage : stages_) by_systems.emplace_back(stage->system, has_moving_probes);
    if (!first_.blocks) {
      add_gradient_of_words(propagator_.value(), problem_.words, weights, by_systems, context);
    } else {
      add_gradient_of_words(propagator_.value(), Words(), weights_at(weights, {0}), by_systems,
                            context);
      for_each_column([&](const BlockColumn& column, const Propagator& propagator) {
        std::vector<std::size_t> positions(column.width());
        for (int entry = 0; entry < column.width(); ++entry)
          positions[entry] = column.position_of(entry);
        Variations in_blocks{{column.system, has_moving_probes}};
        add_gradient_of_words(propagator, Words(), weights_at(weights, positions), in_blocks,
                              context);
        column.add_to_scalar(in_blocks[0], by_systems[0]);
      });
    }
    for (std::size_t stage = 0; stage < stages_.size(); ++stage)
      stages_[stage]->add_gradient(std::move(by_systems[stage]), stage == 0, gradient);
  }

 private:
  template <typename Visit>
  void for_each_column(const Visit& visit) const {
    const Development& development = *first_.blocks;
    for (std::size_t index = 0; index < development.choices.size(); ++index) {
      const Development::Choice& choice = development.choices[index];
      const auto factored =
          std::make_shared<BlockSystem>(first_, choice, timetable_.stages[0].shift);
      const auto blocks = std::make_shared<Operators>(in_blocks(*first_.operators, choice));
      for (int j = 0; j < development.size; ++j) {
        const BlockColumn column(first_, index, j, blocks);
        visit(column,
              Propagator(timetable_, {&column.system}, {{factored, &factored->solver()}}, {}));
      }
    }
  }

  /// Makes room after the empty word for the entries of a development.
  void widen(WordValues& own) const {
    const Table first =
        std::exchange(own.values, {own.values.times(), own.values.points(), problem_.words.size()});
    for (std::size_t i = 0; i < first.values().size(); ++i)
      *own.values.at(0, i) = first.values()[i];
    for (std::vector<Vector>& by_word : own.fields)
      if (!by_word.empty()) by_word.resize(problem_.words.size(), Vector(first_.unknowns()));
  }

  static void take_column(const BlockColumn& column, const WordValues& found, WordValues& to) {
    const int width = column.width();
    for (std::size_t i = 0; i < found.values.values().size(); ++i)
      to.values.at(0, i / width)[column.position_of(int(i % width))] = found.values.values()[i];
    for (std::size_t time = 0; time < found.fields.size(); ++time)
      for (const Vector& field : found.fields[time])
        for (std::size_t i = 0; i < field.size(); ++i)
          to.fields[time][column.position_of(int(i % width))][i / width] = field[i];
  }

  /// Some columns of the weights, as so many probes for each point.
  static Table weights_at(const Table& weights, const std::vector<std::size_t>& positions) {
    Table own(weights.times(), weights.points() * positions.size(), 1);
    for (std::size_t i = 0; i < own.values().size(); ++i)
      own.values()[i] = weights.at(0, i / positions.size())[positions[i % positions.size()]];
    return own;
  }

  const DiscreteProblem& problem_;
  const Timetable& timetable_;
  std::vector<std::shared_ptr<const LinearisedSystem>> stages_;
  /// That of the first stage, with the slopes after its probes.
  System first_;
  std::size_t points_;
  std::optional<Propagator> propagator_;
};

void add_to(WordValues& sum, WordValues more) {
  if (sum.values.values().empty()) return std::swap(sum, more);
  add(sum.values.values(), 1, more.values.values());
  for (std::size_t time = 0; time < sum.fields.size(); ++time)
    for (std::size_t word = 0; word < sum.fields[time].size(); ++word)
      add(sum.fields[time][word], 1, more.fields[time][word]);
}

/// So many points from `first` on.
Table some_points(const Table& table, std::size_t first, std::size_t count) {
  Table part(table.times(), count, table.width());
  for (std::size_t time = 0; time < table.times(); ++time)
    std::copy_n(table.at(time, first), count * table.width(), part.at(time, 0));
  return part;
}

/// The quotient rule, for the entries of one place. A divisor that is not positive gives zeros, and
/// the solve has flagged that place.
template <typename Change, typename Value>
void normalise_change(std::size_t words, const Change& change, const Value& value) {
  const double inverse = value(0) > 0 ? 1 / value(0) : 0;
  change(0) *= inverse;
  for (std::size_t word = 1; word < words; ++word)
    change(word) = (change(word) - change(0) * value(word)) * inverse;
}

void normalise(std::vector<WordValues>& all) {
  WordValues& plain = all[0];
  const std::size_t places = plain.values.times() * plain.values.points(),
                    words = plain.values.width();
  for (auto own = all.begin() + 1; own != all.end(); ++own) {
    for (std::size_t i = 0; i < places; ++i)
      normalise_change(
          words, [&](std::size_t word) -> double& { return own->values.at(0, i)[word]; },
          [&](std::size_t word) { return plain.values.at(0, i)[word]; });
    for (std::size_t time = 0; time < own->fields.size(); ++time) {
      std::vector<Vector>& fields = own->fields[time];
      for (std::size_t node = 0; !fields.empty() && node < fields[0].size(); ++node)
        normalise_change(
            fields.size(), [&](std::size_t word) -> double& { return fields[word][node]; },
            [&](std::size_t word) { return plain.fields[time][word][node]; });
    }
  }
  for (std::size_t i = 0; i < places; ++i) {
    double* values = plain.values.at(0, i);
    for (std::size_t word = words; word-- > 0;)
      values[word] = values[0] > 0 ? values[word] / values[0] : 0;
  }
}

/// With no normalisation.
std::vector<WordValues> read_all(const DiscreteProblem& problem, const std::vector<int>& constants,
                                 const std::vector<std::vector<Probe>>& slopes, int field_depth,
                                 const Context& context) {
  std::vector<WordValues> all(1 + constants.size());
  for (const Timetable& timetable : problem.timetables) {
    std::optional<Run> run;
    context.world.together([&] { run.emplace(problem, timetable, slopes); });
    const std::size_t at_once = run.value().changes_at_once();
    for (std::size_t first = 0; first == 0 || first < constants.size(); first += at_once) {
      const auto begin = constants.begin() + std::ptrdiff_t(first);
      std::vector<WordValues> found = run.value().read(
          {begin, begin + std::ptrdiff_t(std::min(at_once, constants.size() - first))}, field_depth,
          context);
      for (std::size_t k = first == 0 ? 0 : 1; k < found.size(); ++k)
        add_to(all[k == 0 ? 0 : first + k], std::move(found[k]));
    }
  }

  const Table at_probes = std::move(all[0].values);
  const std::size_t points = at_probes.points() / (1 + slopes.size());
  all[0].values = some_points(at_probes, 0, points);
  for (std::size_t k = 1; k <= slopes.size(); ++k)
    all.push_back({some_points(at_probes, k * points, points), {}});
  return all;
}

}  // namespace

std::vector<WordValues> DiscreteProblem::differentiate(
    const std::vector<int>& constants, const std::vector<std::vector<Probe>>& slopes,
    int field_depth, const Context& context) const {
  std::vector<WordValues> all = read_all(*this, constants, slopes, field_depth, context);
  if (is_normalised) normalise(all);
  return all;
}

void DiscreteProblem::add_gradient(Table weights, Vector& gradient, const Context& context) const {
  if (is_normalised) {
    const Table plain = std::move(read_all(*this, {}, {}, -1, context)[0].values);
    const int size = static_cast<int>(words.size());
    for (std::size_t i = 0; i < weights.times() * weights.points(); ++i) {
      double* own = weights.at(0, i);
      const double *values = plain.at(0, i), inverse = values[0] > 0 ? 1 / values[0] : 0;
      own[0] -= dot(own + 1, values + 1, size - 1) * inverse;
      for (int word = 0; word < size; ++word) own[word] *= inverse;
    }
  }
  for (const Timetable& timetable : timetables)
    Run(*this, timetable).add_gradient(weights, gradient, context);
}

}  // namespace sigfem
