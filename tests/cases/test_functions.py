"""Functions as coefficients: how often they are called, their constants, and their precision."""
import numpy as np
import pytest
from derivative_cases import sigfem
from harness import faceted_sphere


class Counted:
    """A turning about the z axis, which is no gradient."""

    def __init__(self):
        self.calls = self.rows = 0

    def __call__(self, x):
        self.calls, self.rows = self.calls + 1, self.rows + len(x)
        return np.sin(x[:, [1, 0, 2]]) * [-1, 1, 0]


TURNING = "-sin(y), sin(x), 0"


def test_one_call_serves_many_cells():
    mesh, drift = sigfem.Mesh(*faceted_sphere(2000)), Counted()
    keywords = dict(depth=2, times=0.3, tolerance=1e-3, field_depth=0)
    by_function, by_text = (sigfem.solve(mesh, drift=one, **keywords) for one in (drift, TURNING))
    assert (np.abs(by_function.values - by_text.values) <= by_text.errors).all()
    assert drift.calls < len(mesh.faces) / 10


@pytest.mark.parametrize("domain", [sigfem.Sphere(), sigfem.Space(3)])
@pytest.mark.filterwarnings("ignore:.*the bias of 8 steps")
def test_one_call_serves_a_step_of_many_paths(domain):
    drift, keywords = Counted(), dict(depth=2, points=[[0.6, 0, 0.8]], paths=8000, steps=8)
    by_function, by_text = (sigfem.simulate(domain, drift=one, **keywords)
                            for one in (drift, TURNING))
    assert np.allclose(by_function.values, by_text.values, rtol=0, atol=1e-12)
    assert drift.rows > 50 * drift.calls


def test_paths_share_the_times_of_a_function():
    times = []

    def drift(x, t):
        times.append(t)
        return 3 * t**2 - 0 * x

    result = sigfem.simulate(sigfem.Space(1), drift=drift, diffusion=0, depth=1, paths=8000,
                             steps=16)
    assert result[1].item() == pytest.approx(1, abs=0.01) and len(times) < 8000


def test_a_failure_among_many_cells_reaches_the_caller():
    calls = iter(range(10**6))

    def drift(x):
        if len(x) > 500 and len(x) % 7 == 0 and next(calls) == 2:  # the points of many triangles
            raise KeyError("from the drift")
        return x[:, ::-1] * [1, 0, -1]

    with pytest.raises(KeyError, match="from the drift"):
        sigfem.solve(sigfem.Mesh(*faceted_sphere(2000)), drift=drift, depth=1, times=0.1)


@pytest.mark.parametrize("drift", [
    lambda x, k: -k * x, lambda x, *, k=7: -k * x, lambda x, **given: -given["k"] * x,
    lambda x, k, t: -k * x, lambda t, x, k: -k * x, lambda x, t, other, k: -k * x * other])
def test_a_function_gets_the_constants_that_it_names(drift):
    result = sigfem.solve(sigfem.Space(1), drift=drift, constants="k = 0.7, other = 1", points=2,
                          depth=1, derivatives="k")
    assert result[1].item() == pytest.approx(2 * np.expm1(-0.7), abs=1e-9)
    assert result.derivatives["k"][0, 0, 1] == pytest.approx(-2 * np.exp(-0.7), abs=1e-8)


@pytest.mark.parametrize("value, unit", [(1e-13, 1), (3e-9, 1e-9), (4e6, 1e6)])
def test_a_constant_of_any_size_gets_its_own_step(value, unit):
    result = sigfem.solve(sigfem.Space(1), drift=lambda x, k: np.exp(k / unit) + 0 * x, depth=1,
                          constants={"k": value}, derivatives="k")
    assert result.derivatives["k"][0, 0, 1] == pytest.approx(np.exp(value / unit) / unit, rel=1e-8)


def test_an_argument_that_is_no_constant_is_refused():
    with pytest.raises(sigfem.InputError, match="needs x, q"):
        sigfem.solve(sigfem.Space(1), drift=lambda x, q: x, constants={"k": 1})


def test_an_affine_function_in_single_precision_is_a_polynomial():
    def drift(x, k):
        return np.float32(k) * (np.float32(0.3) - x.astype(np.float32))

    keywords = dict(constants={"k": 0.7}, points=[[1, 2]], derivatives="k")
    result = sigfem.solve(sigfem.Space(2), drift=drift, **keywords)
    exact = sigfem.solve(sigfem.Space(2), drift="k*(0.3 - x), k*(0.3 - y)", **keywords)
    assert (np.abs(result.values - exact.values) <= result.errors).all()
    assert result.errors.max() < 1e-5
    assert (np.abs(result.derivatives["k"] - exact.derivatives["k"])
            <= result.derivative_errors["k"]).all()
    with pytest.raises(sigfem.InputError, match="no polynomial"):
        sigfem.solve(sigfem.Space(1), drift=lambda x: np.tanh(x.astype(np.float32)))


@pytest.mark.parametrize("domain", [sigfem.Space(1), sigfem.Box([(-6, 6)])])
def test_a_fit_takes_a_function_as_it_takes_text(domain):
    random, x = np.random.default_rng(5), [np.ones(400)]
    for _ in range(40):
        x.append(x[-1] - 0.025 * 1.5 * x[-1] + 0.025**0.5 * random.normal(size=400))
    by_function, by_text = (
        sigfem.fit(domain, np.array(x).T[..., None], constants={"k": 1}, drift=drift, times=1,
                   depth=2) for drift in (lambda x, k: -k * x, "-k*x"))
    assert by_function.constants["k"] == pytest.approx(by_text.constants["k"], abs=0.01)
    assert abs(by_function.constants["k"] - 1.5) < 3 * by_function.standard_errors["k"] < 0.6
