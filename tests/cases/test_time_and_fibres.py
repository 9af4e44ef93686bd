"""Coefficients in t on meshes, and matrix diffusions on curved surfaces."""
import sys
from pathlib import Path

import numpy as np
import pytest
from harness import EXAMPLES, SIGFEM, faceted_sphere, solve
from scipy.stats import norm
from surfaces import grid_of_squares

sys.path.insert(0, str(Path(SIGFEM).parent / "python"))
import sigfem  # noqa: E402

POLE = dict(points=[[0, 1]], depth=3)


def assert_agree(result, other, deviations=1):
    gaps = np.abs(result.values - other.values)
    assert result.converged and (gaps <= result.errors + deviations * other.errors + 1e-13).all()


@pytest.mark.parametrize("domain", [sigfem.Box([(-8, 8)]), sigfem.Space(1)])
def test_simulation_sees_pulses_between_its_steps(domain):
    pulse = "20*(abs(t - 0.3137) < 0.005)"
    sample = sigfem.simulate(domain, drift=pulse, killing_rate=pulse, times=1, depth=1, paths=8000)
    assert (np.abs(sample.values - np.exp(-0.2) * np.array([1, 0.2])) < 4 * sample.errors).all()


@pytest.mark.parametrize("diffusion, clocks, tolerance", [
    ("1 + 2*t", [0.75, 2], 1e-6), ("t < 0.3 ? 2 : 0.5", [0.7, 0.95], 1e-4),
    ("1 + 200*(abs(t - 0.1) < 0.0005)", [0.7, 1.2], 1e-4),
    (lambda x, t: np.full(len(x), 3 * t**2), [0.125, 1], 1e-4)])
def test_a_scalar_diffusion_in_time_is_a_change_of_clock(diffusion, clocks, tolerance):
    result = sigfem.solve(sigfem.Circle(), diffusion=diffusion, times=[0.5, 1], field_depth=0,
                          tolerance=tolerance, **POLE)
    assert_agree(result, sigfem.solve(sigfem.Circle(), times=clocks, tolerance=1e-9, **POLE))


def test_a_flow_that_gathers_speed():
    result = sigfem.solve(sigfem.Circle(), drift="-30*t*y, 30*t*x", points=[[1, 0]], depth=1)
    truth = [1, np.exp(-0.5) * np.cos(15) - 1, np.exp(-0.5) * np.sin(15)]
    assert result.converged and (abs(result.values - truth) <= result.errors).all()


def test_the_order_of_times_counts_as_it_does_in_space():
    process = dict(drift="sin(3*t) - x", diffusion="0.2 + t", one_form="t; 1 + x, t",
                   killing_rate="t", points=0.5, times=1.5, depth=3)
    result = sigfem.solve(sigfem.Box([(-9, 9)]), **process)
    assert_agree(result, sigfem.solve(sigfem.Space(1), tolerance=1e-9, **process))


def test_an_option_under_a_volatility_in_time():
    result = sigfem.solve(sigfem.Box([(0, 5)]), diffusion="(0.1 + 0.3*t)^2*x^2", points=1, times=1,
                          depth=1, payoff="max(x - 1, 0)")
    price = 2 * norm.cdf(np.sqrt((0.4**3 - 0.1**3) / 0.9) / 2) - 1
    assert abs(result.values[0, 0, 0] - price) <= result.errors[0, 0, 0] < 1e-4 * price


def test_walls_keep_their_payoff_while_the_matrices_change():
    question = dict(boundary="stopped", payoff="x^2", points=0.3, depth=2, tolerance=1e-5)
    result = sigfem.solve(sigfem.Box([(0, 1)]), diffusion="2*t", times=0.5, **question)
    assert_agree(result, sigfem.solve(sigfem.Box([(0, 1)]), times=0.25, **question))


def test_ranks_share_the_steps_and_write_fields(tmp_path):
    solve(EXAMPLES / "sphere.prm", tmp_path, "Times=1", "Depth=2", "Process/Diffusion=2*t",
          "Solver/Parallelism=mesh", "Tolerance=1e-3", ranks=2)
    fields = sigfem.load(tmp_path).fields[0]
    assert np.abs(fields[3] - fields.positions[:, 2] * (np.exp(-1) - 1)).max() < 1e-3


def test_simulation_follows_the_time_on_a_mesh():
    question = dict(drift="4*t*y, -4*t*x, 1 - 2*t", killing_rate="t*x", one_form="t, 0, 0; d(t*z)",
                    times=1, points=[[1, 0, 0]], depth=2, tolerance=1e-3)
    mesh = sigfem.Mesh(*faceted_sphere(40))
    assert_agree(sigfem.solve(mesh, **question), sigfem.simulate(mesh, paths=6000, **question), 4)


@pytest.mark.parametrize("question, words", [
    (dict(diffusion="1 - t", times=2), r"negative eigenvalue .* t = 2"),
    (dict(diffusion="1 - 2*(abs(t - 0.31) < 1e-4)"), r"negative eigenvalue .* t = 0.31"),
    (dict(drift="1/t, 0, 0"), "not finite at .* t = 0"),
    (dict(drift="t, 0, 0", end_point=[0, 0, 1]), "depends on t"),
    (dict(drift="t, 0, 0", start_density="stationary"), "no stationary law"),
    (dict(metric="1 + t"), "depends on t")])
def test_what_cannot_depend_on_time_is_refused(question, words):
    with pytest.raises(sigfem.InputError, match=words):
        sigfem.solve(sigfem.Sphere(), **question)


def test_a_matrix_diffusion_on_the_flat_torus_is_one_of_the_angles():
    # σ = (∂u, ∂v) has a constant covariance, and the first row adds a normal part.
    u, v, c = ["(-x2)", "x1", "0", "0"], ["0", "0", "(-x4)", "x3"], [[2, 0.7], [0.7, 0.5]]
    rows = [[f"{c[0][0]}*{u[i]}*{u[j]} + {c[0][1]}*({u[i]}*{v[j]} + {v[i]}*{u[j]})"
             f" + {c[1][1]}*{v[i]}*{v[j]} + {f'x{i + 1}*x{j + 1}' if max(i, j) < 2 else 0}"
             for j in range(4)] for i in range(4)]
    result = sigfem.solve(sigfem.FlatTorus(), diffusion=rows, points=[[1, 0, 1, 0]], times=0.8,
                          depth=1, one_form="d(x1*x3 - x2*x4); d(x1*x3 + x2*x4)", tolerance=1e-6)
    truth = np.exp(-0.4 * np.array([2.5 + 1.4, 2.5 - 1.4])) - 1  # cos(u + v) and cos(u - v)
    assert result.converged and (abs(result.values - [1, *truth]) <= result.errors).all()


def test_fibres_on_a_folded_sheet_are_those_of_the_flat_one():
    flat, faces = grid_of_squares(4, 4, 0.5)
    is_up = flat[:, 0] > 1
    folded = np.c_[np.minimum(flat[:, 0], 1), flat[:, 1], is_up * (flat[:, 0] - 1)]
    a = np.array([[2, 0.6, 0], [0.6, 0.5, 0], [0, 0, 9]])
    turned = np.where(is_up[faces].any(axis=1)[:, None, None], a[::-1, ::-1], a)
    question = dict(points="vertex 7", times=0.3, depth=3)
    result = sigfem.solve(sigfem.Mesh(folded, faces, point_data={"p": flat}), diffusion="a",
                          cell_data={"a": turned}, one_form=["d(p_x)", "d(p_y)"], **question)
    assert_agree(result, sigfem.solve(sigfem.Mesh(flat[:, :2], faces), diffusion=a[:2, :2],
                                      tolerance=1e-5, **question))


def test_layers_of_fibres_keep_itos_form():
    vertices, faces = grid_of_squares(4, 2, 0.5)
    a = np.where((vertices[faces, 0].mean(axis=1) < 1)[:, None, None], np.diag([1, 3, 0]),
                 np.diag([4, 0.5, 0]))
    result = sigfem.solve(sigfem.Mesh(vertices, faces, cell_data={"a": a}), diffusion="a", depth=1,
                          stops_where="x <= 0 || x >= 2", times=np.inf, one_form="0, 0, 0, 1",
                          points=[[1, 0.3, 0]])
    assert abs(result[1].item() - 5 / 8) <= result.errors[0, 0, 1] + 1e-9 < 1e-4


@pytest.mark.parametrize("domain", [sigfem.Sphere(), sigfem.Mesh(*faceted_sphere(30))])
def test_fibres_on_a_curved_surface_agree_with_their_simulation(domain):
    question = dict(diffusion="3, 1, 0; 1, 1, 0; 0, 0, 0.3", points=[[0.6, 0, 0.8]], times=0.5,
                    depth=2, tolerance=3e-3)
    assert_agree(sigfem.solve(domain, **question),
                 sigfem.simulate(domain, paths=6000, **question), 4)
