#include "repair/coincidence.h"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace sigfem {
namespace {

/// Modellers compute in single precision, or to a tolerance, however many digits they then print.
/// That leaves about this share of the model's size, wherever it lies.
constexpr double noise_of_modelling = 2e-6;

/// The longest side of the box round the vertices that the cells have.
double size_of(const Soup& soup) {
  double size = 0;
  for (int c = 0; c < soup.ambient_dimension; ++c) {
    double low = INFINITY, high = -low;
    for (const long long node : soup.nodes) {
      if (node < 0 || std::size_t(node) >= soup.vertices() || soup.faulty_vertices.count(node) > 0)
        continue;
      low = std::min(low, soup.vertex(node)[c]);
      high = std::max(high, soup.vertex(node)[c]);
    }
    size = std::max(size, high - low);
  }
  return size;
}

}  // namespace

Coincidence::Coincidence(const Soup& soup)
    : soup_(soup), unit_(soup.precision.unit()), noise_(noise_of_modelling * size_of(soup)) {}

double Coincidence::slack(double coordinate) const {
  constexpr double units = 1.5;  // two copies can be rounded one unit apart
  return noise_ + units * std::max(unit_.absolute, unit_.relative * std::abs(coordinate));
}

bool Coincidence::operator()(const double* a, const double* b) const {
  for (int c = 0; c < soup_.ambient_dimension; ++c)
    if (std::abs(a[c] - b[c]) > slack(a[c])) return false;
  return true;
}

double Coincidence::reach(const double* x) const {
  double sum = 0;
  for (int c = 0; c < soup_.ambient_dimension; ++c) sum += square(slack(x[c]));
  return std::sqrt(sum);
}

std::size_t Coincidence::join(const std::vector<Candidate>& candidates, DisjointSets& same) const {
  // Sorted along a direction that no modeller aligns a mesh with, neighbours stand together.
  Vector direction(soup_.ambient_dimension);
  for (std::size_t c = 0; c < direction.size(); ++c) direction[c] = std::sqrt(1 + pi * double(c));
  direction = scaled(1 / norm(direction), direction);
  std::vector<std::pair<double, Candidate>> line;
  line.reserve(candidates.size());
  for (const auto [vertex, limit] : candidates)
    line.push_back({dot(direction.data(), soup_.vertex(vertex), soup_.ambient_dimension),
                    {vertex, std::min(limit, reach(soup_.vertex(vertex)))}});
  std::sort(line.begin(), line.end(),
            [](const auto& a, const auto& b) { return a.first < b.first; });

  std::size_t joined = 0;
  for (auto one = line.begin(); one != line.end(); ++one)
    for (auto other = one + 1;
         other != line.end() && other->first - one->first <= one->second.limit; ++other) {
      const Candidate &a = one->second, &b = other->second;
      if (soup_.length(a.vertex, b.vertex) > std::min(a.limit, b.limit) ||
          !(*this)(soup_.vertex(a.vertex), soup_.vertex(b.vertex)))
        continue;
      joined += same.join(a.vertex, b.vertex) ? 1 : 0;
      break;  // the other passes the link on to further copies
    }
  return joined;
}

std::vector<int> first_at_same_position(const Soup& soup) {
  std::vector<int> order(soup.vertices()), first(soup.vertices());
  std::iota(order.begin(), order.end(), 0);
  const auto precedes = [&](int a, int b) {
    return std::lexicographical_compare(soup.vertex(a), soup.vertex(a) + soup.ambient_dimension,
                                        soup.vertex(b), soup.vertex(b) + soup.ambient_dimension);
  };
  std::stable_sort(order.begin(), order.end(), precedes);
  for (std::size_t i = 0; i < order.size(); ++i)
    first[order[i]] = i > 0 && !precedes(order[i - 1], order[i]) ? first[order[i - 1]] : order[i];
  return first;
}

}  // namespace sigfem
