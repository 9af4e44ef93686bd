#pragma once

#include <optional>
#include <vector>

#include "support/threads.h"
#include "words/contour.h"
#include "words/left_halves.h"
#include "words/point_collector.h"

namespace sigfem {

/// Values at points of words that are never solved for.
///
/// In the Laplace domain a word u·a·v splits in two. With Y_v solved from the initial data, and
/// Z_u from the point by the adjoint equations,
///
///     Y_uav(x) = Z_u · (A_a Y_v + ½ C_ab Y_v') + Z_u' · ½ C_ca Y_v,    v = b v',  u = u' c.
///
/// Z_u is the adjoint walk from δ_x along u reversed, with the sign of its length; for Brownian
/// motion, whose A is skew, that walk has the same matrices as the other. Depth n then takes some
/// N^(n/2) solves and a dense product, in place of N^n solves. Both factors are power series in τ,
/// and are multiplied on a Contour.
class Split {
 public:
  /// Does the walks from so many points, which the `word_ranks` share. The words v are those of
  /// level `right_depth`, and all the steps are like this one. If this rank `is_alone`, and so
  /// sends no messages, the walks go on in the background.
  Split(const Step& step, int terms, const Words& words, int right_depth,
        const LeftHalves::Walker& walk, int points, const Contour& contour,
        const Communicator& word_ranks = {}, bool is_alone = false);

  /// The doubles that a split holds beside its walks, with so many words v and their suffixes at a
  /// time.
  static double storage(const Words& lefts, double points, double rights, double nodes, int terms,
                        int contour_size);

  /// Hands over every word that ends in one of the block's. Collective over the mesh's ranks.
  template <typename Number>
  void complete(const BlockOf<Number>& block, PointCollector& collector,
                const Communicator& mesh_ranks);
  /// The same for all the words v, if they are those of the last level of the left halves. So it is
  /// for loops of a self-adjoint process at one point, to an odd depth.
  void complete_loops(PointCollector& collector);

 private:
  /// `endings` has the index of each word v in its level, and `right_halves` gives a bundle of
  /// them, which holds until its next call.
  void complete(int right_level, const std::vector<std::size_t>& endings,
                const std::function<Halves(int)>& right_halves, PointCollector& collector,
                const Communicator& mesh_ranks);

  const Operators& operators_;
  Words words_;
  int terms_, bundles_;
  Matrix evaluation_, interpolation_;
  std::optional<LeftHalves> left_;
  /// Room for one bundle of a block and of its parent.
  AlignedArray right_;
  std::optional<Background> walking_;
};

}  // namespace sigfem
