#pragma once

#include <optional>

#include "methods/method.h"

namespace sigfem {

/// A point cloud stands for a surface that it only samples. The same problem on a part of its
/// points shows the error of that, and the cloud is solved no more finely than this error is worth.
extern const Method cloud_method;

/// That problem; nothing, after a warning, if the part is no surface or lacks what the problem
/// needs.
std::optional<Problem> on_thinned_cloud(const Problem& problem, Observer& observer);

}  // namespace sigfem
