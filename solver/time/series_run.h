#pragma once

#include "time/series_scheme.h"

namespace sigfem {

/// One run of a plan on a system, with the errors that it leaves.
class SeriesScheme::Run {
 public:
  /// Collective.
  Run(const SeriesScheme& scheme, const Plan& plan, const System& system, const Schedule& schedule,
      const std::string& name);

  SystemValues result;
  /// The largest relative errors that a tighter plan would remove, and that double precision would.
  double truncation = 0, single_rounding = 0;
  /// The largest of all its errors together.
  double error = 0;

 private:
  /// What the steps below share.
  struct Work;

  /// Takes the rows of the shorter series out of the result, and gives the fields their error in
  /// time.
  void set_checks_aside(Work& work);
  /// Fills in the errors of one time and point, and normalises its values.
  void finish_point(const Work& work, int time, std::size_t point);
  static Timetables timetables_of(const Work& work);
  static void normalise(const Work& work, NodalValues& fields, double time);
};

}  // namespace sigfem
