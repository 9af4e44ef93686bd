#pragma once

#include <string>

#include "adaptivity/mesh_sequence.h"
#include "words/contour.h"
#include "words/walk.h"

namespace sigfem {

class FieldCollector;
class PointCollector;

/// What every method does on its mesh: finds a layout that fits, builds the space, and walks
/// the words with the method's steps.
class Pass : public Discretisation {
 public:
  /// Throws TooLarge, before any matrix is made, if the pass does not fit in memory.
  Pass(const Problem& problem, const Context& context, const Candidate& candidate,
       const WorkEstimate& effort, bool with_fields);

  struct Output {
    /// With no errors yet.
    Approximation approximation;
    /// For each point and level, the norm of each term.
    Table term_norms;
  };
  /// `weights` turns the terms, its columns, into values at the times, its rows. A layout that
  /// splits words needs the `contour` of Split. The values at the points come out `probe_scale`
  /// times as large.
  Output walk(const std::string& method, const std::vector<Step>& steps, const Seed& seed,
              const Matrix& weights, const Contour& contour = {}, double probe_scale = 1) const;

  /// The same for a development, whose steps are all alike and have this shift.
  Output develop(const std::string& method, const std::vector<Step>& steps, const InitialData& data,
                 const Matrix& weights, double shift) const;

 private:
  /// Takes all the words through the steps, and shows them to the collectors. There may be no
  /// fields.
  using Walker = std::function<void(PassRecord&, PointCollector&, FieldCollector*)>;
  Output collect(const std::string& method, const std::vector<Step>& steps, const Matrix& weights,
                 double probe_scale, const Walker& walker) const;

  const Problem& problem_;
  const Context& context_;
};

}  // namespace sigfem
