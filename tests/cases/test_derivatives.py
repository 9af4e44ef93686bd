"""Derivatives and gradients, against closed forms, Taylor's theorem and one another."""
import json
import pickle

import numpy as np
import pytest
from derivative_cases import CONSTANTS, cases, graph, sigfem, solve, with_arrays
from harness import EXAMPLES, faceted_sphere, read_fields
from harness import solve as run_command
from scipy.special import erf
from scipy.stats import norm

CASES = cases(np.random.default_rng(38))
LINE = sigfem.Box([(-8, 8)])
# These small boxes reflect their paths, and some tolerances are as tight as rounding.
allows_warnings = pytest.mark.filterwarnings("ignore::sigfem.SigfemWarning",
                                             "ignore::sigfem.ToleranceWarning")


def check(result, name, pick, truth, accuracy):
    """The estimate covers the error, and is within the accuracy."""
    found, error = pick(result.derivatives[name]), pick(result.derivative_errors[name])
    assert (np.abs(found - truth) <= error).all(), (found, truth, error)
    assert np.max(error) < accuracy * np.abs(truth).max()


def check_taylor(values_at, first, slope):
    """With a wrong slope the remainder would fall like the step."""
    steps = 4e-3, 1e-3
    long, short = (np.linalg.norm(values_at(step) - first - step * slope) for step in steps)
    assert short <= max(long / 14, 1e-6 * steps[1] * np.linalg.norm(slope)), (long, short)


@allows_warnings
@pytest.mark.parametrize("name", CASES)
def test_taylors_remainder_falls_like_the_square_and_the_adjoint_agrees(name):
    (domain, keywords), random = CASES[name], np.random.default_rng(len(name))
    constants = keywords.get("constants", CONSTANTS)
    result = solve(domain, keywords, derivatives=["k", "s"])
    weights = random.normal(size=result.values.shape)
    if "matrices" in keywords:
        weights = weights * np.exp(1j * random.normal(size=weights.shape))
    gradient = result.gradient(weights)
    for constant, slopes in result.derivatives.items():
        assert np.abs(slopes).max() > 1e-6
        assert abs(gradient[constant] - (weights * slopes).sum().real) < 1e-10 * abs(slopes).max()

    way = dict(zip("ks", random.uniform(0.5, 1, 2) * [1, -1]))
    check_taylor(
        lambda step: solve(domain, keywords, constants={
            one: constants[one] + step * way[one] for one in way}).values,
        result.values, sum(way[one] * result.derivatives[one] for one in way))
    for kind in "point_data", "cell_data":
        for array, given in getattr(domain, kind).items():
            change = random.normal(size=given.shape)
            check_taylor(lambda step: (weights * solve(domain, keywords, **{
                kind: {array: given + step * change}}).values).sum(),
                (weights * result.values).sum(), (gradient[array] * change).sum())


@allows_warnings
@pytest.mark.parametrize("name", ["turning drift", "walls", "in time", "weighted bridge",
                                  "development", "polynomial", "rotating sphere"])
def test_taylors_remainder_by_the_start(name):
    domain, keywords = CASES[name]
    result = solve(domain, keywords, derivatives="start", depth=3)
    way = np.array([0.8, 0.5, -0.6, 0.3, 0.2])[:result.points.shape[1]]  # tangent on the spheres
    check_taylor(lambda step: solve(domain, keywords, points=result.points + step * way,
                                    depth=3).values,
                 result.values, result.derivatives["start"] @ way)


@pytest.mark.parametrize("domain, mesh, accuracy",
                         [(sigfem.Space(1), {}, 1e-10), (LINE, {}, 1e-10),
                          (LINE, {"degree": 3}, 1e-3)])
def test_the_mean_of_ornstein_and_uhlenbeck(domain, mesh, accuracy):
    t, k, mean, x = np.array([0.5, 2]), 0.7, 0.3, 1.5
    result = sigfem.solve(domain, drift="k*(m - x)", constants={"k": k, "m": mean}, times=t,
                          points=x, depth=2, derivatives=["start", "m", "k"], **mesh)
    truths = {"k": (mean - x) * t * np.exp(-k * t), "m": -np.expm1(-k * t),
              "start": np.expm1(-k * t)}
    for name, truth in truths.items():
        check(result, name, lambda all: all[:, 0, 1].ravel(), truth, accuracy)


@pytest.mark.parametrize("tolerance", [1e-4, 1e-7])
def test_the_greeks_of_black_and_scholes(tolerance):
    spot, strike, rate, sigma = 100, 105, 0.05, 0.2
    result = sigfem.solve(sigfem.Box([(0, 400)]), drift="r*x", diffusion="v^2*x^2",
                          killing_rate="r", payoff="max(x - K, 0)", points=spot, depth=1,
                          constants={"r": rate, "v": sigma, "K": strike}, tolerance=tolerance,
                          derivatives="v, K, r, start")
    high = (np.log(spot / strike) + rate) / sigma + sigma / 2
    exercised = np.exp(-rate) * norm.cdf(high - sigma)
    truths = {"start": norm.cdf(high), "v": spot * norm.pdf(high), "K": -exercised,
              "r": strike * exercised}
    for name, truth in truths.items():
        check(result, name, lambda all: all[0, 0, 0], truth, 10 * tolerance)


@pytest.mark.parametrize("a", [1, 0.7])
def test_the_sphere_with_a_scalar_diffusion(a):
    """Level 1 is (exp(-at) - 1) x. The solver takes a = 1 for Brownian motion."""
    t, x = 0.8, np.array([[0.6, 0, 0.8], [0, 0, 1]])
    result = sigfem.solve(sigfem.Sphere(), diffusion="a", constants={"a": a}, times=t, points=x,
                          depth=2, derivatives=["a", "start"])
    check(result, "a", lambda all: all[0, :, 1:4], -t * np.exp(-a * t) * x, 1e-3)
    check(result, "start", lambda all: all[0, :, 1:4],
          np.expm1(-a * t) * (np.eye(3) - x[:, :, None] * x[:, None]), 2e-3)
    fields = result.fields[0]
    assert np.allclose(fields["level1_3_by_a"], -t * np.exp(-a * t) * fields.positions[:, 2],
                       atol=1e-3)


@pytest.mark.parametrize("sharpness", [30, 3e5])
def test_a_narrow_bump_that_a_constant_of_0_hides(sharpness):
    """The derivative by a killing rate is minus the mean time in the bump."""
    result = sigfem.solve(LINE, killing_rate=f"k*exp(-{sharpness}*(x - 0.37)^2)", points=0.5,
                          constants={"k": 0}, depth=1, derivatives="k")

    def occupation(variance):  # the integral of the normal density at 0.13, over its variance
        return (np.sqrt(2 * variance / np.pi) * np.exp(-0.13**2 / (2 * variance))
                + 0.13 * erf(0.13 / np.sqrt(2 * variance)))

    own = 1 / (2 * sharpness)
    check(result, "k", lambda all: all[0, 0, 0],
          -np.sqrt(np.pi / sharpness) * (occupation(1 + own) - occupation(own)), 1e-2)


def test_a_polynomial_process_that_a_constant_would_make_another():
    """With the drift k sin(x) at k = 0, the mean changes by the integral of E[sin(W)]."""
    result = sigfem.solve(LINE, drift="k*sin(x)", constants={"k": 0}, points=0.5, depth=1,
                          derivatives="k")
    check(result, "k", lambda all: all[0, 0, 1], -2 * np.expm1(-0.5) * np.sin(0.5), 1e-3)


def test_derivatives_go_through_constants_that_are_computed_from_others(tmp_path):
    """The word (1,1) is (drift² + diffusion)/2 = (s² + 2s² + s)/2."""
    keywords = dict(drift="s", diffusion="a", constants="s = 0.3, v = s^2, a = 2*v + s", depth=2)
    result = sigfem.solve(LINE, derivatives="v, s", **keywords)
    result.save(tmp_path / "first")
    again = sigfem.load(run_command(tmp_path / "first/parameters.prm", tmp_path / "again").folder)
    for name, truth in ("s", 1.4), ("v", 1):
        for one in result, again:
            check(one, name, lambda all: all[0, 0, 2], truth, 1e-6)
        assert result.gradient([0, 0, 1])[name] == pytest.approx(truth)
    with pytest.raises(sigfem.InputError, match="through edge, it moves the wall"):
        sigfem.solve(LINE, constants="k = 1, edge = 2*k", target="x > edge", derivatives="k")


@pytest.mark.parametrize("domain", [sigfem.Space(1), sigfem.Box([(-30, 30)])])
@pytest.mark.parametrize("k, drift, slope", [
    (0, lambda k: np.tanh(1e4 * k), 1e4), (1e6, np.sin, np.cos(1e6)), (1e-17, np.exp, 1),
    (1e-9, lambda k: np.sqrt(k) if k > 0 else np.nan, 0.5 / np.sqrt(1e-9))])
def test_a_function_may_change_on_any_scale_of_its_constant(domain, k, drift, slope):
    result = sigfem.solve(domain, drift=lambda x, k: drift(k) + 0 * x, constants={"k": k},
                          points=0, depth=1, derivatives="k")
    check(result, "k", lambda all: all[0, 0, 1], slope, 1e-3)


def test_the_error_at_the_border_of_a_target_covers_both_sides():
    """The mean time is 0.64 - x² outside it, and 0 inside."""
    with pytest.warns(sigfem.SigfemWarning, match="border"):
        result = sigfem.solve(sigfem.Box([(0, 1)]), target="x > 0.8", times=np.inf, points=0.8,
                              time_letter="first", depth=1, derivatives="start")
    slope, error = (one["start"][0, 0, 1] for one in (result.derivatives, result.derivative_errors))
    assert slope - error <= -1.6 and slope + error >= 0


def test_the_error_at_a_crease_covers_both_sides():
    box = np.array(np.meshgrid(*[[0.0, 1]] * 3, indexing="ij")).reshape(3, -1).T
    cube = sigfem.Mesh(box, [[0, 1, 3, 2], [4, 6, 7, 5], [0, 4, 5, 1], [2, 3, 7, 6],
                             [0, 2, 6, 4], [1, 5, 7, 3]])
    with pytest.warns(sigfem.SigfemWarning, match="crease"):
        result = sigfem.solve(cube, points=[[0, 0, 0.4], [1e-6, 0, 0.4], [0, 1e-6, 0.4]], depth=1,
                              times=0.1, tolerance=1e-3, derivatives="start")
    slopes, errors = result.derivatives["start"][0], result.derivative_errors["start"][0]
    assert np.abs(slopes[1] - slopes[2]).max() > 0.1
    assert (np.abs(slopes[1:] - slopes[0]) <= errors[0] + errors[1:]).all()


@allows_warnings
def test_deep_words_and_many_starts_go_in_parts_and_agree():
    """One start splits the deep words. All the vertices cannot, and take them a share at a time."""
    mesh = with_arrays(*faceted_sphere(40), np.random.default_rng(1))
    keywords = dict(refinements=0, depth=6, diffusion="s*a", drift="k*y, 0, 0", times=[0.2])
    one, every = (solve(mesh, keywords, points=points, derivatives="k")
                  for points in ("vertex 7", "vertices"))
    assert np.allclose(one.derivatives["k"][0, 0], every.derivatives["k"][0, 7], rtol=0, atol=1e-10)
    weights = np.zeros(every.values.shape)
    weights[0, 7] = np.random.default_rng(2).normal(size=len(one.words))
    few, many = one.gradient(weights[:, 7:8]), every.gradient(weights)
    assert all(np.allclose(few[name], many[name], rtol=0, atol=1e-9) for name in ("k", "s", "a"))
    assert few["s"] * 0.8 == pytest.approx(few["a"] @ mesh.cell_data["a"], rel=1e-10)


@allows_warnings
def test_a_gradient_has_the_rows_that_were_given():
    """Here each polygon has vertices of its own, which are welded, and is cut into triangles."""
    random = np.random.default_rng(3)
    corners = np.array([[0, 0, 0], [1, 0, 0], [1, 1, 0.2], [0, 1, 0], [2, 0, 0], [2, 1, 0.5]])
    used = [0, 1, 2, 3, 1, 4, 5, 2]
    heights, matrices = random.random(6), np.eye(3) * random.uniform(1, 2, (2, 1, 1))
    mesh = sigfem.Mesh(corners[used], [[0, 1, 2, 3], [4, 5, 6, 7]],
                       point_data={"my f": heights[used], "idle": np.ones((8, 2))})

    def total(f, a):
        return solve(mesh, dict(refinements=0, points=[[0.4, 0.3, 0]], diffusion="a",
                                payoff="my_f"), point_data={"my f": f}, cell_data={"a": a})

    result = total(heights[used], matrices)
    gradient = result.gradient(1)
    assert gradient["a"].shape == (2, 3, 3) and not gradient["idle"].any() and gradient["k"] == 0
    change, turn = random.random(6)[used], random.normal(size=(2, 3, 3))
    turn += turn.transpose(0, 2, 1)
    check_taylor(lambda step: total(heights[used] + step * change,
                                    matrices + step * turn).values.sum(),
                 result.values.sum(), gradient["my f"] @ change + (gradient["a"] * turn).sum())


@pytest.mark.parametrize("domain, keywords, reason", [
    (sigfem.Sphere(), dict(target="z < -k"), "moves the wall"),
    (LINE, dict(stops_where="x > k"), "moves the wall"),
    (LINE, dict(payoff="x > k"), "moves a jump of Payoff"),
    (LINE, dict(payoff=lambda x, k: x[:, 0] > 5 * k), "moves a jump of Payoff"),
    (sigfem.Space(1), dict(drift="t < k"), "moves a jump of Process/Drift"),
    (sigfem.Parametric("cos(u); k*sin(u)"), {}, "moves the manifold"),
    (sigfem.Space(1), dict(diffusion="1 + x^(2 + 0*k)*(k - 0.6)*x"), "no polynomial"),
    (LINE, dict(drift="sqrt(k - 0.6)", degree=3), "no finite")])
def test_a_constant_with_no_derivative_is_refused_and_left_out(domain, keywords, reason):
    keywords = dict(keywords, constants={"k": 0.6, "other": 1}, depth=1, times=0.7, tolerance=1e-2)
    with pytest.raises(sigfem.InputError, match=reason):
        sigfem.solve(domain, derivatives="k", **keywords)
    gradient = sigfem.solve(domain, **keywords).gradient(1)
    assert gradient == {"other": 0}
    with pytest.raises(sigfem.InputError, match=reason):
        gradient["k"]


@pytest.mark.parametrize("domain, keywords, reason", [
    (LINE, dict(derivatives="q"), "'q' is none of the Constants"),
    (LINE, dict(derivatives="k, k"), "twice"),
    (LINE, dict(derivatives="start", start_density="1"), "random start"),
    (graph(np.random.default_rng(0)), dict(derivatives="start"), "a state"),
    (LINE, dict(derivatives="k", end_point=1, method="saddle point"), "only the heat kernel")])
def test_a_question_with_no_answer_is_refused(domain, keywords, reason):
    with pytest.raises(sigfem.InputError, match=reason):
        sigfem.solve(domain, constants={"k": 1}, **keywords)


def test_a_gradient_needs_weights_like_the_values_and_a_live_solve():
    result = sigfem.solve(sigfem.Space(1), drift="k", constants={"k": 2}, depth=1, derivatives="k")
    assert result.gradient([0, 3]) == {"k": pytest.approx(3)}
    for weights in [1, 2, 3], [1j, 0], [0, np.nan]:
        with pytest.raises(sigfem.InputError, match="weights"):
            result.gradient(weights)
    copy = pickle.loads(pickle.dumps(result))
    assert (copy.derivatives["k"] == result.derivatives["k"]).all()
    with pytest.raises(sigfem.InputError, match="solve again"):
        copy.gradient(1)


def test_the_command_writes_them_on_two_ranks(tmp_path):
    vertices, faces = faceted_sphere(60)
    a = np.random.default_rng(0).uniform(1, 2, len(faces))
    keywords = dict(diffusion="s*a", constants={"s": 0.5}, depth=3, times=0.4, points="vertex 3",
                    tolerance=3e-3, field_depth=2)
    own = sigfem.solve(sigfem.Mesh(vertices, faces, cell_data={"a": a}), **keywords)
    own.save(tmp_path / "plain")
    weights = np.random.default_rng(1).normal(size=own.values.shape)
    np.save(tmp_path / "weights.npy", weights)
    run = run_command(tmp_path / "plain" / "parameters.prm", tmp_path / "out", "Derivatives=s",
                      f"Gradient={tmp_path / 'weights.npy'}", ranks=2)

    # A factor on the diffusion is one on the time.
    loaded = sigfem.load(run.folder)
    earlier, later = sigfem.solve(sigfem.Mesh(vertices, faces, cell_data={"a": a}),
                                  **dict(keywords, times=[0.396, 0.404], tolerance=1e-4)).values
    check(loaded, "s", lambda all: all[0], (later - earlier) / 0.01, 1e-2)
    rows = (run.folder / "derivatives.csv").read_text().splitlines()
    assert rows[0] == "by,time,point,level,word,derivative,error"
    assert rows[6].startswith(f's,0.4,0,2,"(1,2)",{loaded.derivatives["s"][0, 0, 5]}')
    gradient = json.loads((run.folder / "gradient.json").read_text())
    by_cell = np.load(run.folder / gradient["arrays"]["a"])[:, 0]
    assert gradient["constants"]["s"] == pytest.approx((weights * loaded.derivatives["s"]).sum())
    assert by_cell @ a == pytest.approx(0.5 * gradient["constants"]["s"])
    fields = read_fields(run.folder / "solution-0000.vtu")
    assert fields["level2_1_2_by_s"][fields["vertex"] == 3] == pytest.approx(
        loaded.derivatives["s"][0, 0, 5], abs=1e-6)


def test_the_example_file_gives_the_greeks(tmp_path):
    run = run_command(EXAMPLES / "greeks.prm", tmp_path)
    loaded, high = sigfem.load(run.folder), (np.log(100 / 105) + 0.05) / 0.2 + 0.1
    check(loaded, "start", lambda all: all[0, 0, 0], norm.cdf(high), 1e-3)
