#pragma once

#include <set>

#include "model/problem.h"

namespace sigfem {

/// What a fit varies: a description, and the way from it to a problem.
struct Model {
  /// The problem at other constants. Refuses those for which it is not well posed.
  Problem at(const Constants& constants) const {
    Description other = description;
    other.constants = constants;
    return pose(other);
  }

  Description description;
  std::function<Problem(const Description&)> pose;
  /// The constants by which the values have no derivative, since they move a jump.
  std::set<std::string> rough;
};

/// How the nodes of the paths were measured.
struct Camera {
  /// A number, or the name of a constant.
  using Amount = std::variant<double, std::string>;
  static double value_of(const Amount& amount, const Constants& constants) {
    const auto* name = std::get_if<std::string>(&amount);
    return name != nullptr ? constants.at(*name) : std::get<double>(amount);
  }

  bool has_noise() const { return noise != Amount(0.0); }
  bool has_blur() const { return exposure != Amount(0.0); }
  bool is_perfect() const { return !has_noise() && !has_blur(); }

  /// The standard deviation of each coordinate's error, and the time over which a node is averaged.
  Amount noise = 0.0, exposure = 0.0;
  /// The axis of the model that each coordinate of the paths is.
  std::vector<int> axes;
};

/// A constant that is fitted.
struct Unknown {
  std::string name;
  double low = -infinity, high = infinity;
  /// The search varies the square of a noise, in which the moments are smooth at 0. The bounds are
  /// then those of the square.
  bool is_squared = false;
};

/// The values of the unknowns at one point of the search.
struct Guess {
  /// With one of them moved by a share of its size.
  Guess moved(std::size_t unknown, double share) const {
    Guess other = *this;
    other.values[unknown] += share * sizes[unknown];
    return other;
  }
  /// All of them, the fixed ones too.
  Constants constants() const {
    Constants all = fixed;
    for (std::size_t k = 0; k < values.size(); ++k)
      all[unknowns[k].name] = unknowns[k].is_squared ? std::sqrt(values[k]) : values[k];
    return all;
  }

  Constants fixed;
  std::vector<Unknown> unknowns;
  /// Derivatives and steps are in units of the sizes.
  Vector values, sizes;
};

}  // namespace sigfem
