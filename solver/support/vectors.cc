#include "support/vectors.h"

#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>
#include <numeric>

namespace sigfem {

double dot(const Vector& a, const Vector& b) {
  return std::inner_product(a.begin(), a.end(), b.begin(), 0.0);
}

double median_of(Vector a) {
  const auto middle = a.begin() + std::ptrdiff_t(a.size() / 2);
  std::nth_element(a.begin(), middle, a.end());
  return *middle;
}

double sum_of(const Vector& a) { return std::accumulate(a.begin(), a.end(), 0.0); }

double norm(const Vector& a) { return std::sqrt(dot(a, a)); }

double distance(const double* a, const double* b, int size) {
  double sum = 0;
  for (int i = 0; i < size; ++i) sum += square(a[i] - b[i]);
  return std::sqrt(sum);
}

double distance(const Vector& a, const Vector& b) {
  return distance(a.data(), b.data(), static_cast<int>(a.size()));
}

double distance_to_segment(const double* x, const double* a, const double* b, Vector& nearest) {
  const int size = static_cast<int>(nearest.size());
  double along = 0, length = 0;
  for (int c = 0; c < size; ++c) {
    along += (x[c] - a[c]) * (b[c] - a[c]);
    length += square(b[c] - a[c]);
  }
  const double share = length > 0 ? std::clamp(along / length, 0.0, 1.0) : 0;
  for (int c = 0; c < size; ++c) nearest[c] = a[c] + share * (b[c] - a[c]);
  return distance(x, nearest.data(), size);
}

double angle_between(const Vector& a, const Vector& b) {
  const Vector u = scaled(norm(b), a), v = scaled(norm(a), b);
  return 2 * std::atan2(distance(u, v), distance(u, scaled(-1, v)));
}

bool all_finite(const Vector& a) {
  return std::all_of(a.begin(), a.end(), [](double x) { return std::isfinite(x); });
}

void add(Vector& y, double factor, const Vector& x) {
  for (std::size_t i = 0; i < y.size(); ++i) y[i] += factor * x[i];
}

Vector scaled(double factor, Vector x) {
  for (double& entry : x) entry *= factor;
  return x;
}

Vector difference(Vector a, const Vector& b) {
  add(a, -1, b);
  return a;
}

std::string describe(const Vector& x) { return fmt::format("({:.6g})", fmt::join(x, ", ")); }

Matrix identity_matrix(int size) {
  Matrix one(size, size);
  for (int i = 0; i < size; ++i) one[i][i] = 1;
  return one;
}

void take_lower_root(double* a, int n) {
  constexpr double rounding = 1e-14;
  for (int j = 0; j < n; ++j) {
    double* row = a + j * n;
    const double pivot = row[j] - dot(row, row, j);
    row[j] = pivot > rounding * std::abs(row[j]) ? std::sqrt(pivot) : 0;
    std::fill(row + j + 1, row + n, 0.0);
    for (double* below = row + n; below != a + n * n; below += n)
      below[j] = row[j] > 0 ? (below[j] - dot(below, row, j)) / row[j] : 0;
  }
}

std::vector<std::vector<int>> groups_within(const Vector& numbers, double widest_ratio) {
  std::vector<int> order(numbers.size());
  std::iota(order.begin(), order.end(), 0);
  std::stable_sort(order.begin(), order.end(),
                   [&](int a, int b) { return numbers[a] < numbers[b]; });
  std::vector<std::vector<int>> groups;
  for (const int index : order) {
    if (groups.empty() || numbers[index] > widest_ratio * numbers[groups.back().front()])
      groups.emplace_back();
    groups.back().push_back(index);
  }
  return groups;
}

}  // namespace sigfem
