#include <sigfem/solver.h>

#include <cstdio>

int main() {
  sigfem::Description description;
  description.manifold.shape = sigfem::Description::Shape::sphere;
  description.depth = 2;
  description.times = {1};
  description.points = {std::vector<double>{0, 0, 1}};
  description.tolerance = 1e-7;
  const sigfem::Answer answer = sigfem::Solver().solve_for(description);
  std::printf("%.9f +- %.0e\n", answer.value(0, 0, {3}), answer.estimated_error[1]);

  // The same with the text of a parameter file.
  const sigfem::Result result =
      sigfem::solve({"Points=0, 0, 1", "Times=1", "Depth=2", "Tolerance=1e-7"});
  std::printf("%.9f\n", result.value(0, 0, {3}));
  return answer.converged && result.converged ? 0 : 1;
}
