#include <sigfem/sigfem.h>

#include <cstdio>

int main() {
  const sigfem::Result result = sigfem::solve(
      {"Manifold/Shape=sphere", "Points=0, 0, 1", "Times=1", "Depth=2", "Tolerance=1e-7"});
  std::printf("%.9f +- %.0e\n", result.value(0, 0, {3}), result.estimated_error[1]);
  return result.converged ? 0 : 1;
}
