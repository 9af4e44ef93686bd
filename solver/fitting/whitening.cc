#include "fitting/whitening.h"

#include <cmath>

#include "support/eigen.h"

namespace sigfem {

Whitening::Part Whitening::new_part_of(const Vector& sample) const {
  Part part{to_vector((view(sample).array() - view(sample).mean()).matrix()),
            Vector(parts_.size() + 1), 0, 0};
  part.combination.back() = 1;
  for (const Part& earlier : parts_) {
    const double share =
        dot(earlier.rest, part.rest) / (square(earlier.spread) * double(sample.size() - 1));
    sigfem::add(part.rest, -share, earlier.rest);
    sigfem::add(part.combination.data(), -share, earlier.combination.data(),
                int(earlier.combination.size()));
  }
  part.spread = norm(part.rest) / std::sqrt(double(sample.size() - 1));
  part.novelty = norm(part.rest) / std::max(norm(sample), std::numeric_limits<double>::min());
  return part;
}

Matrix Whitening::matrix() const {
  Matrix rows(size(), size());
  for (int k = 0; k < size(); ++k)
    sigfem::add(rows[k], 1 / parts_[k].spread, parts_[k].combination.data(), k + 1);
  return rows;
}

}  // namespace sigfem
