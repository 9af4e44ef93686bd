#pragma once

#include "model/manifolds.h"
#include "model/read_equation.h"

namespace sigfem {

/// A Description that has been checked, and the Problem that it poses.
struct Posed {
  /// Refuses what is not well posed. This is the one check, whoever has written the description.
  Posed(Description given, Origins places, Manifolds& manifolds, const Manifolds::Reader& read,
        const Guard& guard);

  bool is_at_all_vertices() const {
    return !description.points.empty() &&
           std::holds_alternative<Description::AllVertices>(description.points[0]);
  }
  /// Refuses anything but Brownian motion and the letters dF, from which alone geometry is read.
  void require_df() const;

  /// With the radii, the times and the points spelt out.
  Description description;
  Origins origins;
  Problem problem;
  /// What the log should say about it.
  std::vector<std::string> notes, warnings;

 private:
  bool has_end_point() const {
    return description.kind == Task::bridge || description.kind == Task::distance ||
           (description.kind == Task::development && description.end_point);
  }
  void ask_for_heat_kernel_signature();
  void take_matrices();
  void check_start_is_meant();
  void check_shape_is_meant();
  void pose_on_a_mesh(const Guard& guard);
  void pose_on(const Variety& variety, const Guard& guard);
  void pose_on_points(const std::shared_ptr<const PointSet>& points, const Guard& guard);
  void tell_of_cover(const std::string& cover);
  void check_times() const;

  const Description::Point& given_end_point() const;
  void locate_points();
  /// Calls `locate` for each of the description's points.
  void for_each_point(const std::function<void(const Description::Point&)>& locate) const;
  void tell_of_moves(double largest);
};

}  // namespace sigfem
