#include <complex>

#include "helpers.h"
#include "linear/kernels/kernels.h"

namespace sigfem::test {

using kernels::bundle;

BOOST_AUTO_TEST_SUITE(linear_bundles)

BOOST_AUTO_TEST_CASE(every_kernel_set_transforms_terms) {
  constexpr int terms = 5, nodes = 7, bundles = 3;
  std::mt19937 random(1);
  for (const kernels::Set* const* set = kernels::available(); *set != nullptr; ++set)
    for (const auto& [lanes, stride] : {std::pair(1, 1), {3, 4}, {9, 12}, {32, 32}}) {
      const std::size_t term_step = nodes * stride, out_step = nodes * lanes * bundle;
      const Vector multivectors = random_vector(random, terms * term_step),
                   matrix = random_vector(random, bundles * terms * bundle);
      Vector out(bundles * out_step), expected = out;
      static_cast<const kernels::Sweeps<double>&>(**set).transform(
          {multivectors.data(), term_step, terms, nodes, lanes, stride, matrix.data(), bundles,
           out.data(), out_step});
      for (int b = 0; b < bundles; ++b)
        for (int i = 0; i < nodes * lanes; ++i)
          for (int k = 0; k < terms; ++k)
            add(&expected[b * out_step + i * bundle],
                multivectors[k * term_step + i / lanes * stride + i % lanes],
                &matrix[(b * terms + k) * bundle], bundle);
      BOOST_TEST(distance(out, expected) < 1e-12, (*set)->name << ", " << lanes << " lanes");
    }
}

BOOST_AUTO_TEST_CASE(every_kernel_set_sums_complex_products) {
  constexpr int nodes = 6;
  std::mt19937 random(2);
  for (const kernels::Set* const* set = kernels::available(); *set != nullptr; ++set)
    for (const auto& [lefts, rights] : {std::pair(1, 1), {4, 3}, {7, 5}, {9, 7}}) {
      const int left_stride = (lefts + 2) * bundle;
      const Vector left = random_vector(random, nodes * left_stride),
                   right = random_vector(random, nodes * rights * bundle);
      Vector sums = random_vector(random, lefts * rights * bundle), expected = sums;
      (*set)->add_inner_products(
          {nodes, left.data(), lefts, left_stride, right.data(), rights, sums.data()});
      const auto number = [](const double& real) { return std::complex(real, (&real)[1]); };
      for (int node = 0; node < nodes; ++node)
        for (int ij = 0; ij < lefts * rights; ++ij)
          for (int q = 0; q < bundle; q += 2) {
            const std::complex<double> product =
                number(left[node * left_stride + ij / rights * bundle + q]) *
                number(right[(node * rights + ij % rights) * bundle + q]);
            expected[ij * bundle + q] += product.real();
            expected[ij * bundle + q + 1] += product.imag();
          }
      BOOST_TEST(distance(sums, expected) < 1e-12,
                 (*set)->name << ", " << lefts << " by " << rights);
    }
}

BOOST_AUTO_TEST_SUITE_END()

}  // namespace sigfem::test
