#include "model/coefficients.h"

#include <algorithm>
#include <charconv>
#include <cmath>
#include <limits>
#include <memory>

#include "geometry/cuboid.h"
#include "model/mesh_data.h"
#include "support/eigen.h"
#include "support/errors.h"
#include "support/lockstep.h"

namespace sigfem {
namespace {

/// The mean over a period only guides the meshes, so a few samples do.
constexpr int samples_of_a_period = 12;

/// Most entries of a large matrix are such, and need no parser of their own.
std::optional<double> plain_number(const std::string& text) {
  double value = 0;
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), value);
  const bool is_whole = error == std::errc() && end == text.data() + text.size();
  return is_whole && std::isfinite(value) ? std::optional(value) : std::nullopt;
}

/// Whether the first d coordinates are all that vary on it.
bool is_level(const Manifold& manifold) {
  const Matrix frame = manifold.frame({0, centre_of(manifold.kind())});
  double tilt = 0;
  for (int k = 0; k < frame.rows(); ++k)
    for (int c = frame.rows(); c < frame.columns(); ++c) tilt += std::abs(frame[k][c]);
  return tilt < 1e-9 && is_planar(manifold);
}

}  // namespace

Expression::Variables coordinate_names(int ambient_dimension) {
  Expression::Variables names;
  for (int c = 0; c < std::min(ambient_dimension, 3); ++c)
    names.emplace_back(std::string(1, "xyz"[c]), c);
  for (int c = 0; c < ambient_dimension; ++c) names.emplace_back(fmt::format("x{}", c + 1), c);
  return names;
}

Coefficients::Coefficients(const std::vector<Formula>& formulas, int ambient_dimension,
                           const Constants& named, bool may_use_time,
                           const std::shared_ptr<MeshData>& data, const char* first_name)
    : numbers_(formulas.size()), ambient_(ambient_dimension) {
  Expression::Variables names = coordinate_names(ambient_);
  if (first_name != nullptr) names = {{first_name, 0}};
  if (may_use_time) names.emplace_back("t", ambient_);
  if (data)
    for (const auto& variable : data->names(ambient_ + 1))
      if (named.count(variable.first) == 0) names.push_back(variable);
  for (int i = 0; i < size(); ++i) {
    const auto* text = std::get_if<std::string>(&formulas[i]);
    if (text == nullptr)
      numbers_[i] = std::get<double>(formulas[i]);
    else if (const std::optional<double> number = plain_number(*text))
      numbers_[i] = *number;
    else
      add_formula(i, {*text, names, named}, data);
  }
}

void Coefficients::add_formula(int entry, Expression formula,
                               const std::shared_ptr<MeshData>& data) {
  const auto shared = std::make_shared<const Expression>(std::move(formula));
  const auto [places, constants] = shared->inputs();
  for (const int place : places)
    if (place > ambient_) (data_ = data)->use(place - ambient_ - 1);
  if (!constants.empty() || places.upper_bound(ambient_) != places.end())
    parametric_.emplace_back(entry, shared);
  const std::vector<int> read = shared->places();
  depends_on_time_ = depends_on_time_ || std::count(read.begin(), read.end(), ambient_) > 0;
  if (read.empty())
    numbers_[entry] = (*shared)(nullptr);
  else
    formulas_.emplace_back(entry, shared);
}

bool Coefficients::are_uniform() const {
  return !empty() && degree() == 0 && !reads_arrays() &&
         std::none_of(parametric_.begin(), parametric_.end(), [&](const auto& one) {
           const std::set<int> places = one.second->inputs().places;
           return !places.empty() && *places.begin() < ambient_;
         });
}

std::vector<int> Coefficients::array_variables() const {
  std::vector<int> variables;
  for (std::size_t k = 0; k < formulas_.size() && data_; ++k)
    for (const int place : formulas_[k].second->places())
      if (place > ambient_) variables.push_back(place - ambient_ - 1);
  return variables;
}

bool Coefficients::may_jump_between_roots() const {
  const std::vector<int> variables = array_variables();
  return std::any_of(variables.begin(), variables.end(),
                     [&](int one) { return data_->jumps(one); });
}

double Coefficients::degree() const {
  std::vector<int> linear;
  for (const int variable : array_variables())
    if (!data_->jumps(variable)) linear.push_back(ambient_ + 1 + variable);
  double degree = is_function() ? infinity : 0;
  for (const auto& [i, formula] : formulas_)
    degree = std::max(degree, formula->degree_in(ambient_, linear));
  return degree;
}

bool Coefficients::depends_on_position(int entry, double time) const {
  if (!is_function()) return rearranged({entry}).degree() > 0;
  Vector elsewhere(ambient_);
  for (int k = 0; k < ambient_; ++k) elsewhere[k] = std::sqrt(k + 2.0);
  return at(Vector(ambient_), time)[entry] != at(elsewhere, time)[entry];
}

/// Within the box, and with their locations if an array needs those.
struct Coefficients::UsablePlaces : Places {
  UsablePlaces(const Coefficients& of, const Places& given) : Places(given) {
    const Vector &low = of.low_, &high = of.high_;
    for (std::size_t i = 0, k = 0, end = count * low.size(); i < end;
         ++i, k = k + 1 == low.size() ? 0 : k + 1) {
      if (given.positions[i] >= low[k] && given.positions[i] <= high[k]) continue;
      if (inside.empty()) positions = (inside = {given.positions, given.positions + end}).data();
      inside[i] = std::clamp(inside[i], low[k], high[k]);
    }
    for (int i = 0; i < count && of.data_ && given.locations == nullptr; ++i) {
      found.push_back(of.data_->locate(positions + i * of.ambient_));
      locations = found.data();
    }
  }

  Vector inside;
  std::vector<Location> found;
};

void Coefficients::evaluate(const Places& places, double* entries) const {
  const UsablePlaces own(*this, places);
  if (!depends_on_time_ || own.times != nullptr || !period_) return evaluate_as_given(own, entries);

  const auto [from, to] = *period_;
  const int samples = from == to ? 1 : samples_of_a_period, all = own.count * size();
  Vector one(all);
  std::fill_n(entries, all, 0.0);
  for (int k = 0; k < samples; ++k) {
    evaluate_as_given(own.at(Vector(own.count, from + (to - from) * (k + 0.5) / samples).data()),
                      one.data());
    add(entries, 1.0 / samples, one.data(), all);
  }
}

void Coefficients::evaluate_as_given(const Places& places, double* entries) const {
  if (is_function()) return function_(places, entries);
  for (int k = 0; k < places.count; ++k)
    std::copy(numbers_.begin(), numbers_.end(), entries + k * numbers_.size());
  const Expression::Arguments arguments = arguments_at(places);
  for (const auto& [i, formula] : formulas_) formula->evaluate(arguments, entries + i, size());
}

Expression::Arguments Coefficients::arguments_at(const Places& places) const {
  Expression::Arguments arguments{places.positions, ambient_, places.count, places.times};
  if (data_)
    arguments.further = [&](int row, int variable) {
      return data_->value(variable, places.locations[row]);
    };
  return arguments;
}

std::vector<Partial> Coefficients::partials(const Places& places,
                                            std::optional<int> constant) const {
  std::vector<Partial> all;
  for (const Dependence& dependence : dependences_) {
    if (constant && *constant != dependence.constant) continue;
    const Vector slopes = derivative(dependence.constant).at(places).entries();
    for (int entry = 0; entry < int(slopes.size()); ++entry)
      if (slopes[entry] != 0) all.push_back({entry, dependence.constant, slopes[entry]});
  }
  if (parametric_.empty()) return all;

  UsablePlaces own(*this, places);
  const Vector times(period_ ? own.count : 0, period_ ? (period_->first + period_->second) / 2 : 0);
  if (own.times == nullptr && period_) own.times = times.data();
  for (const auto& formula : parametric_)
    formula.second->differentiate(
        arguments_at(own), [&](int row, const FormulaTree::Node& leaf, double slope) {
          const int entry = row * size() + formula.first, index = int(leaf.number);
          if (leaf.kind == FormulaTree::Kind::constant) {
            if (constant.value_or(index) == index) all.push_back({entry, index, slope});
          } else if (index > ambient_ && !constant) {
            data_->for_each_parameter(index - ambient_ - 1, own.locations[row],
                                      [&](int parameter, double weight) {
                                        all.push_back({entry, parameter, weight * slope});
                                      });
          }
        });
  return all;
}

Matrix Coefficients::at(const Places& places) const {
  Matrix entries(places.count, size());
  if (places.count > 0) evaluate(places, entries[0]);
  return entries;
}

Vector Coefficients::at(const Vector& position, double time) const {
  return std::move(at(Places(position.data()).at(&time)).entries());
}

Vector Coefficients::on_wall(const Places& places, const Manifold& manifold) const {
  if (formulas_.empty()) return std::move(at(places).entries());
  constexpr double rounding =
      8 * std::numeric_limits<double>::epsilon();  // of a sum of a few terms
  const std::vector<int> variables = array_variables();
  Vector values(places.count), x(std::max(ambient_ + 1, formulas_[0].second->arity())), doubts = x;
  x[ambient_] = period_ ? period_->second : 0;
  for (int i = 0; i < places.count; ++i) {
    for (int k = 0; k < ambient_; ++k) {
      x[k] = places.positions[i * ambient_ + k];
      if (!low_.empty()) x[k] = std::clamp(x[k], low_[k], high_[k]);
      doubts[k] = rounding * (std::abs(x[k]) +
                              (low_.empty() ? manifold.extent().diameter : high_[k] - low_[k]));
    }
    for (const int variable : variables) {
      constexpr double rounding_in_a_cell = 1e-10;
      x[ambient_ + 1 + variable] = data_->value(
          variable, places.locations != nullptr ? places.locations[i] : data_->locate(x.data()));
      doubts[ambient_ + 1 + variable] = rounding_in_a_cell * data_->size(variable);
    }
    values[i] = formulas_[0].second->with_ties(x, doubts);
  }
  return values;
}

Enclosure Coefficients::enclosure(const Enclosure* box,
                                  const std::vector<Location>& corners) const {
  std::vector<Enclosure> wider;
  if (data_ || (period_ && depends_on_time_)) {
    wider.assign(box, box + ambient_);
    wider.push_back(period_ ? Enclosure{period_->first, period_->second} : Enclosure{});
    for (const int variable : array_variables()) {
      wider.resize(std::max<std::size_t>(wider.size(), ambient_ + 2 + variable),
                   {infinity, -infinity});
      Enclosure& own = wider[ambient_ + 1 + variable];
      for (const Location& corner : corners) {
        const double value = data_->value(variable, corner);
        own = {std::min(own.low, value), std::max(own.high, value)};
      }
    }
    box = wider.data();
  }
  Enclosure all{infinity, -infinity};
  for (const auto& [i, formula] : formulas_) {
    const Enclosure own = formula->enclosure(box);
    all = {std::min(all.low, own.low), std::max(all.high, own.high), all.roughness + own.roughness};
  }
  return all;
}

Coefficients Coefficients::during(double from, double to) const {
  Coefficients result = *this;
  result.period_ = {from, to};
  return result;
}

Coefficients Coefficients::differential() const {
  Coefficients result(std::vector<Formula>(ambient_ + 1, 0.0), ambient_);
  result.period_ = period_;
  const Formulas& own = formulas_.empty() ? parametric_ : formulas_;
  for (int axis = 0; axis <= ambient_ && !own.empty(); ++axis) {
    std::map<int, int> slopes;
    for (const int variable : axis < ambient_ ? array_variables() : std::vector<int>())
      slopes[ambient_ + 1 + variable] = ambient_ + 1 + data_->slope_of(variable, axis);
    result.add_formula(axis, own[0].second->derivative(axis, slopes), data_);
  }
  return result;
}

void Coefficients::append(const Coefficients& more) {
  for (const auto& [i, formula] : more.formulas_) formulas_.emplace_back(size() + i, formula);
  for (const auto& [i, formula] : more.parametric_) parametric_.emplace_back(size() + i, formula);
  numbers_.insert(numbers_.end(), more.numbers_.begin(), more.numbers_.end());
  ambient_ = more.ambient_;
  depends_on_time_ = depends_on_time_ || more.depends_on_time_;
  if (more.period_) period_ = more.period_;
  if (more.data_) data_ = more.data_;
}

Coefficients Coefficients::rearranged(const std::vector<int>& picks) const {
  Coefficients result = *this;
  result.numbers_.assign(picks.size(), 0);
  result.formulas_.clear();
  result.parametric_.clear();
  for (int k = 0; k < result.size(); ++k) {
    if (picks[k] >= 0) result.numbers_[k] = numbers_[picks[k]];
    for (const auto& [i, formula] : formulas_)
      if (i == picks[k]) result.formulas_.emplace_back(k, formula);
    for (const auto& [i, formula] : parametric_)
      if (i == picks[k]) result.parametric_.emplace_back(k, formula);
  }
  if (!is_function()) return result;
  const auto picked = [picks, width = size()](Function given) -> Function {
    return [picks, width, given = std::move(given)](const Places& places, double* entries) {
      Matrix own(places.count, width);
      given(places, own[0]);
      for (int k = 0; k < own.rows(); ++k)
        for (const int i : picks) *entries++ = i < 0 ? 0 : own[k][i];
    };
  };
  result.function_ = picked(function_);
  for (Dependence& dependence : result.dependences_)
    dependence.moved_by = [picked, given = dependence.moved_by](double shift) {
      return picked(given(shift));
    };
  return result;
}

Coefficients Coefficients::within(const Manifold& manifold) const {
  Coefficients result = *this;
  if (const Cuboid* box = as_cuboid(manifold.shape()); box != nullptr && !are_constant()) {
    result.low_ = box->low();
    result.high_ = box->high();
  }
  return result;
}

int tasks_for(std::initializer_list<const Coefficients*> several) {
  const auto is_function = [](const Coefficients* one) {
    return one != nullptr && one->is_function();
  };
  return std::any_of(several.begin(), several.end(), is_function) ? lockstep_width : 1;
}

Matrix side_by_side(const std::vector<const Coefficients*>& several, const Places& places) {
  int width = 0;
  for (const Coefficients* one : several) width += one->size();
  Matrix all(places.count, width);
  int first = 0;
  for (const Coefficients* one : several) {
    const Matrix own = one->at(places);
    for (int row = 0; row < own.rows(); ++row)
      std::copy_n(own[row], own.columns(), all[row] + first);
    first += own.columns();
  }
  return all;
}

bool is_planar(const Manifold& manifold) {
  if (manifold.dimension() == manifold.ambient_dimension()) return true;
  constexpr double single_precision = 1e-6;
  const std::vector<Location> samples = samples_over(manifold);
  const int ambient = manifold.ambient_dimension();
  Dense offsets(samples.size(), ambient);
  for (int i = 0; i < offsets.rows(); ++i) manifold.embed(samples[i], &offsets(i, 0));
  offsets.rowwise() -= offsets.row(0).eval();
  const Vector spreads = symmetric_spectrum(offsets.transpose() * offsets).values;
  return spreads[ambient - manifold.dimension() - 1] <= square(single_precision) * spreads.back();
}

Coefficients times_identity(const Coefficients& scalar, int n) {
  std::vector<int> picks(std::size_t(n) * n, -1);
  for (int k = 0; k < n; ++k) picks[k * (n + 1)] = 0;
  return scalar.rearranged(picks);
}

Coefficients in_ambient_space(const Coefficients& given, int rank, const Manifold& manifold) {
  const int ambient = manifold.ambient_dimension(), d = manifold.dimension();
  const auto entries = [&](int n) { return rank == 1 ? n : n * n; };
  if (given.size() == entries(ambient)) return given;
  if (rank == 2 && given.size() == 1) return times_identity(given, ambient);
  if (given.size() != entries(d) || !is_level(manifold)) {
    if (rank == 1)
      refuse("it has {0} entries, but the manifold lies in R^{1}; give {1}, with commas between",
             given.size(), ambient);
    refuse(
        "it has {0} entries, but the domain lies in R^{1}; give {1} rows of {1}, with commas "
        "between the entries and ';' between the rows",
        given.size(), ambient);
  }
  std::vector<int> picks(entries(ambient), -1);
  for (int i = 0; i < given.size(); ++i) picks[i / d * ambient + i % d] = i;
  return given.rearranged(picks);
}

Matrix sample(const Coefficients& coefficients, const Manifold& manifold,
              const std::vector<Location>& locations) {
  return coefficients.at(Located(manifold, locations));
}

}  // namespace sigfem
