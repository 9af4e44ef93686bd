"""Motion and bridges on a smooth closed manifold, by Galerkin's method in a spectral basis."""
import numpy as np

from . import formulas
from .hierarchy import Hierarchy, symmetric_pairs

# Of Talbot's contour. With 32 its error meets its round-off. A drift moves the spectrum off the
# real axis, towards the contour, and needs more.
CONTOUR_NODES, CONTOUR_NODES_WITH_DRIFT = 32, 40


def assemble(problem, basis):
    """The hierarchy, and the load ∫ b_i. With the letters φ^a and the tangent part β of the drift,

        M = ∫ b_i b_j          A_a = ½ ∫ (b_i φ^a·∇b_j − b_j φ^a·∇b_i) + ∫ φ^a(β) b_i b_j
        L = ∫ (b_i β·∇b_j − ½ ∇b_i·∇b_j)          C_ab = ½ ∫ (φ^a·φ^b) b_i b_j
    """
    chart = problem.shape
    nodes, weights = basis.quadrature()
    values, derivatives = basis.at(nodes)

    def at_nodes(matrix):
        return formulas.evaluate(matrix, chart.coordinates, nodes)

    jacobian = at_nodes(chart.embedding.jacobian(chart.coordinates))
    metric = jacobian.swapaxes(1, 2) @ jacobian
    inverse_metric, volumes = np.linalg.inv(metric), weights * np.sqrt(np.linalg.det(metric))
    forms = jacobian
    if problem.one_forms:
        forms = at_nodes(chart.restrict(problem.one_forms)) @ jacobian
    raised_forms = forms @ inverse_metric
    form_products = raised_forms @ forms.swapaxes(1, 2)

    def integral(tests, trials):
        return tests.T @ (trials * volumes[:, None])

    def weighted_mass(weight):
        return integral(values, values * weight[:, None])

    def along(vectors):
        """The derivatives of the basis along a field (node, axis)."""
        return np.einsum("qi,iqn->qn", vectors, derivatives)

    letter_count = forms.shape[1]
    generator = -sum(integral(derivative, along(inverse_metric[:, i]))
                     for i, derivative in enumerate(derivatives)) / 2
    transports = (integral(values, along(raised_forms[:, a])) for a in range(letter_count))
    one_letter = [(transport - transport.T) / 2 for transport in transports]
    two_letters = symmetric_pairs(lambda a, b: weighted_mass(form_products[:, a, b] / 2),
                                  letter_count)
    if problem.drift:
        drift = (at_nodes(chart.restrict(problem.drift)) @ jacobian @ inverse_metric)[:, 0]
        generator += integral(values, along(drift))
        one_letter = [skew + weighted_mass(np.sum(forms[:, a] * drift, axis=1))
                      for a, skew in enumerate(one_letter)]
    hierarchy = Hierarchy(integral(values, values), generator, one_letter, two_letters)
    return hierarchy.with_time_letter(problem.time_letter), volumes @ values


def solve(problem, basis):
    def values_at(points):
        return basis.at(np.array(points))[0]

    hierarchy, unit_load = assemble(problem, basis)
    # Or NumPy would convert each matrix anew for every product with a complex level.
    hierarchy = hierarchy.map_right_side(lambda matrix: matrix.astype(complex))
    start = values_at([problem.end_point])[0] if problem.end_point else unit_load
    probes = values_at(problem.points)
    contour_nodes = CONTOUR_NODES_WITH_DRIFT if problem.drift else CONTOUR_NODES
    return [hierarchy.evolve(start, probes, time, problem.depth, contour_nodes)
            for time in problem.times]
