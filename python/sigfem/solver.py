"""Questions about a manifold."""
import copy
import weakref
from contextlib import suppress
from functools import partial
from typing import TYPE_CHECKING

from numpy.typing import ArrayLike

from . import core, mesh_data
from .compiled import Stack, characteristic_of, geometry_of, options_for, result_of, warn_of
from .development import Characteristic
from .domains import Domain, DomainLike, as_domain
from .geometry import Geometry
from .origin import Computed
from .progress import Progress
from .questions import COEFFICIENTS, Arguments, describe, progress_of, stack_of
from .results import Result

if TYPE_CHECKING:
    from typing_extensions import Unpack


def _solve_anew(kind: str, domain: Domain, arguments: Arguments,
                matrices: Stack | None) -> core.Answer:
    description = describe(kind, domain, domain.compiled(), arguments, matrices)
    return core.Solver().solve(description, core.Options())


class Solver:
    """Answers questions about one domain, and keeps its meshes, matrices and factors for the next.

    The methods take the keywords of `sigfem.solve`. Those given here are their defaults.

    >>> solver = Solver(Box([(-8, 8)]), drift="-k*x", depth=2, times=1, points=1)
    >>> [round(solver.solve(constants={"k": k})[1].item(), 3) for k in (1, 2)]  # exp(-k) - 1
    [-0.632, -0.865]
    """

    def __init__(self, domain: DomainLike, **defaults: "Unpack[Arguments]") -> None:
        self.domain, self._defaults = as_domain(domain), defaults
        self._manifold, self._solver = self.domain.compiled(), core.Solver()

    def __getstate__(self) -> tuple[Domain, Arguments]:
        return self.domain, self._defaults

    def __setstate__(self, state: tuple[Domain, Arguments]) -> None:
        Solver.__init__(self, state[0], **state[1])

    def solve(self, **arguments: "Unpack[Arguments]") -> Result:
        """See `sigfem.solve`."""
        return result_of(*self._ask("motion", arguments))

    def simulate(self, **arguments: "Unpack[Arguments]") -> Result:
        """See `sigfem.simulate`."""
        return result_of(*self._ask("motion", arguments, by_simulation=True))

    def curvature(self, **arguments: "Unpack[Arguments]") -> Geometry:
        """See `sigfem.curvature`."""
        return geometry_of(*self._ask("curvature", arguments))

    def distance(self, **arguments: "Unpack[Arguments]") -> Geometry:
        """See `sigfem.distance`."""
        return geometry_of(*self._ask("distance", arguments))

    def characteristic(self, matrices: ArrayLike, *, simulate: bool = False,
                       **arguments: "Unpack[Arguments]") -> Characteristic:
        """See `sigfem.characteristic`."""
        stack, is_stack = stack_of(matrices)
        answer, origin = self._ask("development", arguments, simulate, stack)
        return characteristic_of(answer, origin, stack, is_stack)

    def _ask(self, kind: str, given: Arguments, by_simulation: bool = False,
             matrices: Stack | None = None) -> tuple[core.Answer, Computed]:
        arguments = self._defaults.copy()
        arguments.update(given)
        at_points, on_cells = mesh_data.replaced(mesh_data.among(self._defaults),
                                                 mesh_data.among(given))
        arguments["point_data"], arguments["cell_data"] = at_points, on_cells
        description = describe(kind, self.domain, self._manifold, arguments, matrices)
        comm, progress = arguments.get("comm"), progress_of(arguments)
        # A result must not keep the solver's factors alive.
        own = weakref.ref(self)

        def run(asked: core.Description = description) -> core.Answer:
            owner = own()
            solver = owner._solver if owner else core.Solver()
            options = options_for(comm)
            with Progress(progress, options):
                return solver.solve(asked, options, by_simulation)

        # Fields can wait, unless a function may have changed by then, or the other ranks be gone.
        can_wait = comm is None and kind != "curvature" and not any(
            callable(arguments.get(name)) for name in COEFFICIENTS)
        is_deferred = can_wait and not by_simulation and description.leaves_fields_open
        first = core.Description(description)
        if is_deferred:
            first.set("field_depth", 0)
        answer = run(first)
        warn_of(answer)
        arrays = mesh_data.replaced((self.domain.point_data, self.domain.cell_data),
                                    (at_points, on_cells))
        shapes = {name: array.shape for data in arrays for name, array in data.items()}
        if not is_deferred:
            return answer, Computed(answer, shapes=shapes)
        arguments["progress"] = None
        with suppress(TypeError):  # an iterator, which is used up by now
            arguments = copy.deepcopy(arguments)
        anew = partial(_solve_anew, kind, self.domain, arguments, matrices)
        return answer, Computed(answer, run, anew, shapes)


def solve(domain: DomainLike, **arguments: "Unpack[Arguments]") -> Result:
    """The expected signature of Brownian motion, of a diffusion, or of their bridges.

    >>> result = solve(Sphere(), depth=2, times=[0.5, 1], points=[[0, 0, 1]], tolerance=1e-6)
    >>> result[3].round(5)  # exp(-t) - 1
    array([[-0.39347],
           [-0.63212]])

    Parameters
    ----------
    domain
        A `Sphere`, `Box`, `Space`, `Mesh`, `LevelSet`, `PointCloud` or other `Domain`, or whatever
        `Mesh` takes.
    depth, tolerance
        The highest level (4), and the relative error that each level may have (1e-4).
    tolerance_of
        "each", or "field" for errors against a level's root mean square over the points.
    times
        Times, or the lifetimes of bridges (1). If paths stop, one may be inf.
    points
        The starts: rows of coordinates, numbers of vertices, or "vertices" for all of them.
    end_point
        Asks for the bridges that end there.
    method
        For bridges: "heat kernel", "saddle point", "short lifetime" or "geodesic limit". By default
        each time and point gets the one that suits it.
    drift, diffusion, one_form
        Text as in a parameter file, an array of constants, or a function of an (n, N) array of
        positions. It returns the shape (n, N) for the drift, (n, N, N) for the diffusion σσᵀ, and
        (n, letters, N) for the one-form, or (n, letters, N + 1) with the coefficients of dt.
        For motion, text may hold t, and a function may take one more argument, named t. A letter
        may be "d(f)", the differential of a formula.
    point_data, cell_data
        Arrays by name, with a row for each vertex or each cell of a mesh. Every formula knows them.
    metric
        A Riemannian metric in place of the induced one, given like the diffusion: a matrix, of
        which the restriction to the tangent space counts, or one factor.
    jump_rate, jump_mean, jump_covariance
        Of normal jumps in `Space`: numbers, text, or functions of the time alone or of (x, t).
    hurst, covariance, polyline_steps
        In `Space`, fractional Brownian motion or any Gaussian process in place of Brownian motion.
        The covariance is text in s and t, or a function of two arrays of them. With steps the value
        is that of the polyline through them, and else that of its limit.
    killing_rate, payoff
        With c and f the values are E[exp(-∫c dt) f(X) S], where X is the end of the path. Each is
        text, a number, or a function that returns the shape (n,).
    start_density
        A random start in place of `points`, up to a factor; or "stationary".
    constants
        Numbers by name, for every formula: {"kappa": 0.5}. A function gets those that it names.
    derivatives
        Names of constants, or "start". `Result.derivatives` has those of every value by each.
    time_letter
        "first" or "last" adds dt as a letter.
    integrals
        "stratonovich", "ito" or "lead-lag", which has every letter but time twice: first the
        lagging ones, and then the leading ones.
    boundary
        "reflecting" or "stopped".
    stops_where
        A condition, such as "x >= 1". The boundary stops where it holds, and reflects elsewhere.
    target
        A condition, such as "z < -0.9". Paths stop on entering the set where it holds.
    field_depth
        The highest level of `Result.fields`; 0 for none. By default they are solved for when they
        are first used, or at once if there is a function or a communicator.
    refinements, degree
        Fix the mesh, which otherwise adapts to the tolerance. The errors then leave out the mesh's.
    settings
        Any other parameters, as in {"Solver/Most unknowns": 50_000}.
    threads
        How many; by default all the cores of this process.
    comm
        A communicator of mpi4py. All its ranks make the same call, and share the work.
    progress
        By default long work shows a line on stderr. False shows nothing, True prints the log, and
        a function is called with each of its lines.

    Raises InputError for bad input. A result that misses the tolerance gives a ToleranceWarning.
    """
    return Solver(domain).solve(**arguments)


def simulate(domain: DomainLike, **arguments: "Unpack[Arguments]") -> Result:
    """What `solve` gives, by Monte Carlo. It also takes `paths` (100,000), `seed` and `steps`, and
    `keep_paths` for the number of `Result.paths`.

    >>> result = simulate(Sphere(), depth=2, times=1, points=[[0, 0, 1]], paths=10_000)
    >>> bool(abs(result[3] + 0.63212) < 4 * result.errors[0, 0, 3])
    True
    """
    return Solver(domain).simulate(**arguments)


def characteristic(domain: DomainLike, matrices: ArrayLike, *, simulate: bool = False,
                   **arguments: "Unpack[Arguments]") -> Characteristic:
    """The development Σ_w Ψ_w M_w1 ... M_wn over all words, of motion or of bridges. With
    anti-Hermitian matrices it is the characteristic function of the path.

    `matrices` has the shape (letters, k, k), or (choices, letters, k, k) for a stack that shares
    one mesh. `simulate` takes Monte Carlo in place of the PDE. See `solve` for the rest.

    >>> c = characteristic(Box([(-8, 8)]), [[[2j]]], times=0.5, points=0)  # exp(-1)
    >>> c.values.real.round(4)
    array([[[[0.3679]]]])
    """
    return Solver(domain).characteristic(matrices, simulate=simulate, **arguments)


def curvature(domain: DomainLike, **arguments: "Unpack[Arguments]") -> Geometry:
    """The second fundamental form and the curvatures at `points`, as Brownian loops show them.

    It also takes `scale`, the root of the longest lifetime. See `solve` for the rest.

    >>> curvature(Sphere(2), points=[[0, 0, 2]]).scalar_curvature.round(3)
    array([0.5])
    """
    return Solver(domain).curvature(**arguments)


def distance(domain: DomainLike, **arguments: "Unpack[Arguments]") -> Geometry:
    """The geodesic distances from `points` to `end_point`, as bridges show them. See `solve`.

    >>> distance(Circle(), points=[[0, 1]], end_point=[1, 0], depth=8).distance.round(3)
    array([1.571])
    """
    return Solver(domain).distance(**arguments)
