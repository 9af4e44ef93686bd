#include "geometry/geodesics.h"

#include "helpers.h"

namespace sigfem::test {
namespace {

/// A square of random heights, which has saddles and peaks.
std::shared_ptr<const Polyhedron> hills(std::mt19937& random, int n, double height) {
  std::string obj;
  const Vector heights = random_vector(random, std::size_t(n + 1) * (n + 1));
  for (int k = 0; k < static_cast<int>(heights.size()); ++k)
    obj += fmt::format("v {} {} {}\n", k % (n + 1), k / (n + 1), height * heights[k]);
  for (int k = 1; k < n * (n + 1); ++k)
    if (k % (n + 1) != 0)
      obj += fmt::format("f {0} {1} {2}\nf {0} {2} {3}\n", k, k + 1, k + n + 2, k + n + 1);
  return from_obj(obj);
}

}  // namespace

BOOST_AUTO_TEST_SUITE(geometry_geodesics)

BOOST_AUTO_TEST_CASE(lengths_are_a_metric_and_are_those_of_the_polygons) {
  std::mt19937 random(5);
  for (const double height : {0.0, 0.3, 2.0}) {
    const auto surface = hills(random, 7, height);
    std::vector<Location> points;
    points.reserve(12);
    for (int k = 0; k < 12; ++k)  // within roots, on edges and at vertices
      points.push_back({int(random() % surface->roots().cells()),
                        {k % 3 == 2 ? 0 : 0.3, k % 3 == 0 ? 0.45 : 0, 0}});
    Matrix lengths(12, 12);
    for (int from = 0; from < 12; ++from)
      BOOST_REQUIRE(for_each_geodesic(
          *surface, points[from], points, 0, 1e9, [&](int to, const std::vector<Geodesic>& found) {
            const std::vector<Vector>& corners = found.at(0).corners;
            double sum = 0;
            for (std::size_t k = 1; k < corners.size(); ++k)
              sum += distance(corners[k - 1], corners[k]);
            BOOST_CHECK_SMALL(sum - found[0].length, 1e-9);
            if (height == 0)
              BOOST_CHECK_SMALL(
                  sum - distance(surface->position(points[from]), surface->position(points[to])),
                  1e-9);
            lengths[from][to] = sum;
          }));
    for (int i = 0; i < 12; ++i)
      for (int j = 0; j < i; ++j) {
        BOOST_CHECK_SMALL(lengths[i][j] - lengths[j][i], 1e-9);
        for (int k = 0; k < 12; ++k)
          BOOST_REQUIRE_LE(lengths[i][j], lengths[i][k] + lengths[k][j] + 1e-9);
      }
  }
}

BOOST_AUTO_TEST_CASE(too_little_room_is_reported) {
  std::mt19937 random(5);
  BOOST_TEST(!for_each_geodesic(*hills(random, 7, 1), {0, {}}, {{90, {}}}, 0, 1000,
                                [](int, const auto&) {}));
}

BOOST_AUTO_TEST_SUITE_END()

}  // namespace sigfem::test
