#pragma once

#include <optional>
#include <vector>

#include "geometry/level_set.h"

namespace sigfem {

/// A part of a level set below this share of the whole shows a singularity.
constexpr double least_share = 1e-4;

/// By Newton's method, if that stays within reach.
std::optional<Zero> zero_near(const ImplicitFunction& f, const Reference& start, double reach);

/// The zero that lies over a step along the tangent plane of another. Newton's method starts on the
/// parabola that osculates there, and so nearer to this sheet than to one close by.
std::optional<Zero> zero_over(const ImplicitFunction& f, const Zero& from, const Reference& step);

/// Whether a sample lies on the sheet of a vertex, within its reach and this cosine of its normal.
bool covers(const Zero& vertex, double reach, double cosine, const Zero& sample);

/// Zeros all over each component of a surface that has one of the samples, so close together that
/// their tangent planes stand for it. They are found by walking along it, which tells two
/// components apart however near they come. There are none if it is singular.
std::vector<std::vector<Zero>> sheets_of(const ImplicitFunction& f,
                                         const std::vector<Zero>& samples);

}  // namespace sigfem
