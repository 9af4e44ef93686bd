"""What a drift costs, and a diffusion against its simulation."""
from cases.harness import EXAMPLES, REFERENCE, worst_error
from cases.polynomial_models import Model

from .common import Figure, in_turn, mesh_file, timed_solve, timer


def drift():
    """Bob at depth 6, adapted to the default tolerance. Both drifts have b√t = 1 at most."""
    time = 0.1
    bob = [*mesh_file("bob_tri.obj")[:3], "Depth=6", f"Times={time}", "Tolerance=1e-4"]
    speed = time**-0.5
    plain, gradient, rotation = in_turn(2, *(
        timer(*bob, f"Process/Drift={drift}", case=EXAMPLES / "genus2.prm")
        for drift in ("", f"0, 0, {speed}", f"-{speed}*z, 0, {speed}*x")))
    yield Figure("a gradient over plain motion", gradient / plain, at_most=1.3,
                 detail=f"{gradient:.1f} s, {plain:.1f} s")
    yield Figure("a rotation over plain motion", rotation / plain, at_most=3,
                 detail=f"{rotation:.1f} s")


def ornstein_uhlenbeck():
    """The reference case at depth 6 and t = 2. The simulation grows until its error is 1e-2."""
    case, settings = REFERENCE / "ornstein_uhlenbeck.prm", ["Depth=6", "Times=2"]
    model = Model.with_constant_noise([[0, -1, 1], [0.3, -1, -0.5]], [[1, 0.3], [0.3, 0.5]])
    ours, result = timed_solve(*settings, case=case)
    error = worst_error(result.levels, model.levels(6, [2], [[0.5, -0.25]], "last"))
    yield Figure("the solver's true error", error, at_most=1e-6)
    paths, spread = 10000, 1e-2
    while spread >= 1e-2:
        paths = int(1.1 * paths * (spread / 1e-2)**2)
        theirs, simulated = timed_solve(*settings, f"Monte Carlo/Paths={paths}", case=case,
                                        command="simulate")
        spread = max(simulated.report["estimated_error"])
    yield Figure("1e-6 against the simulation's 1e-2, times sooner", theirs / ours, at_least=1,
                 detail=f"{ours:.1f} s; {theirs:.0f} s for {paths} paths")
