#pragma once

#include "model/coefficient_reader.h"

namespace sigfem {

/// Gives a problem on a graph or a cloud its process, its weights and its letters. Refuses what a
/// chain cannot have. Returns notes for the log.
std::vector<std::string> set_chain_equation(Problem& problem, Meshless& shape,
                                            const Description& description, const Guard& guard);

/// Finds the points of a description among a graph's states, or on the manifold of a cloud.
class StateLocator {
 public:
  explicit StateLocator(const PointSet& points);
  StateLocator(const StateLocator&) = delete;
  StateLocator& operator=(const StateLocator&) = delete;
  ~StateLocator();

  /// The position, and the nearest state as a root. Refuses a point that is not there, nor near.
  std::pair<Vector, Location> operator()(const Description::Point& point);
  /// The furthest that a point had to be moved, over the size of the whole.
  double largest_move() const { return largest_move_; }

 private:
  std::pair<Vector, Location> nearest_to(const Vector& x) const;

  const PointSet& points_;
  std::unique_ptr<class NearestPoints> search_;
  double largest_move_ = 0;
};

/// Measures a problem that has all its parts, and refuses one that has no answer.
void check_chain(Problem& problem);

}  // namespace sigfem
