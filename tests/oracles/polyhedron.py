"""Motion from one vertex of a polyhedron, on a mesh that is bisected for the value there."""
import numpy as np

from .hierarchy import level_zero_loads
from .lagrange import Space
from .triangles import bisect, read_obj

# Once the mesh is graded at the corners, a high degree needs the fewest unknowns.
DEGREE = 4
# Of Talbot's contour. Few, as each pair costs a complex factorisation; they leave 3e-9.
CONTOUR_NODES = 18
# Dörfler's marking: the cells that hold this share of the indicator are cut.
BULK = 0.7
# At least one cell in this many is cut, or a single corner would take all the rounds.
CELLS_PER_CUT = 40


def indicator(space, vertex, time):
    """Each cell's part in the error at `vertex`, from the resolvent at one real z = 2/t.

    The error of a value is a product of two errors in energy: of the walk from the initial data,
    and of the walk from the point. The lowest levels of each stand for the rest.
    """
    z = 2 / time
    walk = space.hierarchy.resolvent(z)

    def surplus(load, depth):
        levels = walk(level_zero_loads(load, depth))
        return sum(z**n * space.surplus(level) for n, level in enumerate(levels))

    return np.sqrt(surplus(space.unit_load(), depth=2) * surplus(space.point_load(vertex), depth=1))


def mark(indicators):
    worst_first = np.argsort(-indicators, kind="stable")
    bulk = np.searchsorted(np.cumsum(indicators[worst_first]), BULK * indicators.sum()) + 1
    return worst_first[:max(bulk, len(indicators) // CELLS_PER_CUT)]


def adapted_space(mesh, vertex, time, least_unknowns):
    while (space := Space(mesh, DEGREE)).size < least_unknowns:
        mesh = bisect(mesh, mark(indicator(space, vertex, time)))
    return space


def solve(problem, least_unknowns):
    mesh, (point,) = read_obj(problem.shape.path), problem.points
    vertex = mesh.vertices.tolist().index(list(point))

    def levels_at(time):
        space = adapted_space(mesh, vertex, time, least_unknowns)
        return space.hierarchy.evolve(space.unit_load(), space.point_load(vertex)[None], time,
                                      problem.depth, CONTOUR_NODES)

    return [levels_at(time) for time in problem.times]
