"""Markov chains with the user's rates, against the exponential of a dense matrix."""
import gzip
import sys
from pathlib import Path

import harness
import numpy as np
import pytest
from harness import ROOT, SIGFEM, level_gaps
from scipy import io, sparse, stats
from scipy.linalg import expm

sys.path[:0] = [str(Path(SIGFEM).parent / "python"), str(ROOT / "tests")]
import sigfem  # noqa: E402
from oracles.chains import chords, generator, start_of, straight  # noqa: E402
from sigfem import Graph  # noqa: E402

EXACTLY = {"tolerance": 1e-8, "points": "vertices", "depth": 3}


def random_chain(seed, states=7, coordinates=2, decades=1):
    """All its states lie on one cycle."""
    rng = np.random.default_rng(seed)
    has_jump = (rng.uniform(size=(states, states)) < 0.3) | (np.roll(np.eye(states), 1, 1) > 0)
    rates = has_jump * 10**rng.uniform(-0.5, decades - 0.5, (states, states))
    np.fill_diagonal(rates, 0)
    return rng.normal(size=(states, coordinates)), rates


def truth_of(matrix, time, empty_word):
    """With a row for each state."""
    all_words = expm(time * matrix.toarray()) @ start_of(matrix, empty_word)
    return all_words.reshape(-1, len(empty_word)).T


def check(result, truth, time=0, accuracy=1e-13):
    gaps = np.abs(result.values[time] - truth)
    assert result.converged and gaps.max() < 1e-8 * np.abs(truth).max()
    assert (gaps <= result.errors[time] + accuracy * np.abs(truth).max()).all()


@pytest.mark.parametrize("seed", range(6))
def test_motion_and_bridges_of_random_chains(seed):
    x, rates = random_chain(seed, 4 + 2 * seed, 1 + seed % 3)
    matrix, times = generator(rates, chords(x), 3), [0.01, 0.7, 5]
    graph = Graph(x, sparse.csr_matrix(rates) if seed % 2 else rates - np.diag(rates.sum(1)))
    motion = sigfem.solve(graph, times=times, **EXACTLY)
    bridges = sigfem.solve(graph, times=times, end_point=2, **EXACTLY)
    for k, time in enumerate(times):
        check(motion, truth_of(matrix, time, np.ones(len(x))), k)
        joint = truth_of(matrix, time, np.eye(len(x))[2])
        check(bridges, joint / joint[:, :1], k, 1e-10)
        assert np.allclose(bridges.log_density[k], np.log(joint[:, 0]), atol=1e-8)


@pytest.mark.parametrize("is_reversible", [True, False])
def test_rates_that_are_far_apart_take_a_series(is_reversible):
    x, rates = random_chain(3, 9)
    rates[0, 1] = rates[1, 0] = 3e7
    rates = rates + rates.T if is_reversible else rates
    result = sigfem.solve(Graph(x, rates), depth=1, points="vertices", tolerance=1e-5)
    truth = truth_of(generator(rates, chords(x), 1), 1, np.ones(9))
    assert "series" in result.report["passes"][0]["method"] and result.converged
    assert (np.abs(result.values[0] - truth) <= result.errors[0] + 1e-8).all()


def test_a_fast_cycle_keeps_its_phase():
    """After k jumps, of Poisson's law, the path has turned by k steps."""
    states, rate = 400, 3e4
    turns = np.exp(2j * np.pi * np.arange(states) / states)
    graph = Graph(np.c_[turns.real, turns.imag], rate * np.roll(np.eye(states), 1, 1))
    result = sigfem.solve(graph, depth=2, points="vertex 0", tolerance=1e-6)
    mean = np.exp(rate * (turns[1] - 1)) - 1
    assert np.allclose(result.level(1).ravel(), [mean.real, mean.imag], rtol=1e-6)


def test_an_unlikely_bridge_keeps_its_digits():
    """It has to take every step of a path, at times that are uniform."""
    graph = Graph(np.arange(81.0), sparse.eye(82, k=1).tocsr()[:81, :81])
    result = sigfem.solve(graph, times=0.1, points="vertex 0", end_point=79, depth=2,
                          time_letter="last", tolerance=1e-10)
    assert result[1, 2].item() == pytest.approx(79 * 0.1 / 2, rel=1e-10)
    assert result.log_density.item() == pytest.approx(stats.poisson.logpmf(79, 0.1), abs=1e-9)


def lead_lag(word):
    """Letter 0 lags, 1 leads, and 2 is time."""
    leads = [letter for letter in word if letter == 1]
    is_in_order = list(word[:len(leads)]) == leads
    return is_in_order * straight(leads) * straight(word[len(leads):])


@pytest.mark.parametrize("integrals, copies, weight", [
    ("stratonovich", 1, straight), ("ito", 1, lambda word: len(word) < 2),
    ("lead-lag", 2, lead_lag)])
def test_letters_weights_and_a_target(integrals, copies, weight):
    x, rates = random_chain(1)
    f, stops = np.sin(3 * x[:, 0]) * x[:, 1], np.arange(7) == 4
    killing, payoff = 0.5 * x[:, 0] * ~stops, np.cos(x[:, 1])
    asked = {"integrals": integrals, "time_letter": "last", "killing_rate": "x/2", "target": "goal",
             "payoff": lambda p: np.cos(p[:, 1]), "depth": 3,
             "one_form": "3*cos(3*x)*y, sin(3*x), x^2"}
    graph = Graph(x, rates, point_data={"goal": stops})
    clocks = np.c_[np.tile(x[:, :1]**2, copies), np.ones(7)] * ~stops[:, None]
    matrix = generator(rates * ~stops[:, None], chords(np.c_[np.tile(f[:, None], copies), 0 * f]),
                       3, clocks, killing, weight)
    truth, result = truth_of(matrix, 1, payoff), sigfem.solve(graph, **{**EXACTLY, **asked})
    check(result, truth, accuracy=1e-11)
    assert np.allclose(result.survival[0], truth_of(
        generator(rates * ~stops[:, None], chords(x), 0), 1, ~stops)[:, 0], atol=1e-9)
    drawn = sigfem.simulate(graph, points="vertex 0", paths=20_000, **asked)
    assert (np.abs(drawn.values[0, 0] - truth[0]) < 4.5 * drawn.errors[0, 0] + 1e-12).all()


def test_the_gambler_is_ruined():
    """From k of n the game lasts k (n − k), and is won with the chance k/n."""
    rates = (np.eye(11, k=1) + np.eye(11, k=-1)) / 2
    rates[[0, -1]] = 0
    k, graph = np.arange(11), Graph(np.arange(11), rates)
    asked = {"times": np.inf, "depth": 1, "time_letter": "last", "boundary": "stopped"}
    assert np.allclose(sigfem.solve(graph, points="vertices", **asked)[2][0], k * (10 - k))
    won = sigfem.solve(graph, points="vertices", times=[1e4, np.inf], depth=1, payoff="x > 5")
    assert np.allclose(won.values[..., 0], k / 10)
    unhit = sigfem.solve(graph, points="vertices", times=np.inf, depth=1, target="x == 0")
    assert np.allclose(unhit.survival, k / 10)
    drawn = sigfem.simulate(graph, points=[[3]], paths=10_000, **asked)
    assert abs(drawn[2].item() - 21) < 4 * drawn.errors[0, 0, 2]
    with pytest.raises(sigfem.InputError, match="Boundary = stopped"):
        sigfem.solve(graph, points=[[3]], times=np.inf, time_letter="last")


def birth_and_death(potential, extra=0):
    steps = np.diff(potential) / 2
    return Graph(np.arange(len(potential)), np.diag(np.exp(-steps), 1) + np.diag(np.exp(steps), -1)
                 + extra * np.eye(len(potential), k=2))


@pytest.mark.filterwarnings("ignore::sigfem.ToleranceWarning")
@pytest.mark.parametrize("height", [10, 25, 30, 40, 60])
def test_rounding_behind_a_barrier_is_covered(height):
    """Paths leave a symmetric well to the right half of the time."""
    well = birth_and_death(height * np.linspace(-1, 1, 61)**2)
    result = sigfem.solve(well, depth=1, times=np.inf, points="vertex 30", payoff="x > 30",
                          target="x == 0 || x == 60")
    assert not (np.abs(result.values[0, 0] - [0.5, 15]) > result.errors[0, 0]).any()
    assert result.converged == (height < 20)


def test_stationary_laws_behind_barriers():
    x = np.linspace(-1.5, 1.5, 61)
    potential, asked = 60 * (x**2 - 1)**2 + x / 2, {"start_density": "stationary", "depth": 1}
    law = np.exp(-potential) / np.exp(-potential).sum()
    result = sigfem.solve(birth_and_death(potential), payoff="x > 30", times=1e-6, **asked)
    assert result[()].item() == pytest.approx(law[31:].sum(), rel=1e-9)
    with pytest.raises(sigfem.InputError, match="mixes too slowly"):
        sigfem.solve(birth_and_death(potential, extra=1e-3), **asked)
    # No path climbs back to the first state of a slope, and the last is where they rest.
    result = sigfem.solve(birth_and_death(-9.0 * np.arange(20), extra=1), payoff="x", **asked)
    assert result[()].item() == pytest.approx(19 - np.exp(-9), abs=1e-6)


def test_rounding_in_a_very_stiff_chain_is_covered():
    """Two pairs of states, each of which is mixed at once."""
    rates = np.diag([1e12, 1, 1e12], 1)
    result = sigfem.solve(Graph(np.arange(4), rates + rates.T), depth=1, tolerance=1e-2)
    assert abs(result[1].item() - (1.5 - np.exp(-1))) < result.errors[0, 0, 1]


def test_components_and_random_starts():
    (x, first), (y, second) = random_chain(1), random_chain(2)
    both = Graph(np.r_[x, y], sparse.block_diag([first, second]))
    truth = truth_of(generator(first, chords(x), 3), 1, np.ones(7))
    whole = sigfem.solve(both, **EXACTLY)
    assert np.allclose(whole.values[0, :7], truth) and whole.report["mesh"]["components"] == 2
    law = np.linalg.svd((first - np.diag(first.sum(1))).T)[2][-1]
    for density, weights in ("stationary", law), ("x^2", x[:, 0]**2):
        check(sigfem.solve(Graph(x, first), start_density=density, depth=3, tolerance=1e-8),
              (weights @ truth / weights.sum())[None])
    with pytest.raises(sigfem.InputError, match="several parts"):
        sigfem.solve(both, start_density="stationary")
    with pytest.raises(sigfem.InputError, match="no jumps lead there from point 0"):
        sigfem.solve(both, points="vertex 0", end_point=9)


def test_simulated_bridges_and_kept_paths():
    x, rates = random_chain(5)
    asked = {"points": "vertex 0", "end_point": 3, "depth": 3, "killing_rate": "x^2"}
    drawn = sigfem.simulate(Graph(x, rates), paths=40_000, keep_paths=50, **asked)
    assert sigfem.compare(drawn, sigfem.solve(Graph(x, rates), **asked)).verdict != "differ"
    assert drawn.paths and all(np.array_equal(path[[0, -1]], x[[0, 3]]) for path in drawn.paths)


def test_a_graph_that_would_fill_its_factors_is_solved_iteratively():
    rng = np.random.default_rng(0)
    states, x = 6000, rng.normal(size=(6000, 2))
    rates = sparse.csr_matrix((np.ones(5 * states), (np.arange(5 * states) % states,
                                                     rng.integers(states, size=5 * states))))
    is_open = x[:, 0] < 1.5
    result = sigfem.solve(Graph(x, rates), times=np.inf, target="x >= 1.5", depth=1,
                          time_letter="first", points="vertices", tolerance=1e-7)
    stiffness = sparse.diags(rates @ np.ones(states)) - rates
    assert "iterative" in result.report["passes"][0]["method"]
    assert np.allclose((stiffness @ result[1][0])[is_open], 1) and not result[1][0, ~is_open].any()


def write_case(folder, x, rates):
    np.savetxt(folder / "states.csv", x, delimiter=",")
    io.mmwrite(folder / "rates.mtx", rates)
    (folder / "case.prm").write_text(
        "set Depth = 3\nset Points = vertices\nset Tolerance = 1e-8\nsubsection Manifold\n"
        "set Shape = graph\nset File = states.csv\nset Rates = rates.mtx\nend\n")
    return folder / "case.prm"


def test_the_command_on_two_ranks_draws_principal_components(tmp_path):
    x, rates = random_chain(4, coordinates=5)
    result = harness.solve(write_case(tmp_path, x, sparse.csr_matrix(rates)), tmp_path / "out",
                           "Depth=2", ranks=2)
    truth = truth_of(generator(rates, chords(x), 2), 1, np.ones(7))
    assert level_gaps(result.values[0], truth, 5).max() < 1e-9
    drawn = harness.read_fields(tmp_path / "out" / "solution-0000.vtu")
    fields = sigfem.load(tmp_path / "out").fields[0]
    assert np.allclose(fields.positions, x) and np.allclose(fields[2, 1], truth[:, 11])
    assert np.allclose(np.linalg.norm(drawn["Points"], axis=0), np.linalg.svd(x - x.mean(0))[1][:3])


@pytest.mark.parametrize("is_dense", [True, False])
@pytest.mark.parametrize("is_symmetric", [True, False])
def test_files_give_what_arrays_do(tmp_path, is_dense, is_symmetric):
    x, rates = random_chain(2)
    rates = rates + rates.T if is_symmetric else rates
    write_case(tmp_path, x, rates if is_dense else sparse.csr_matrix(rates))
    (tmp_path / "rates.gz").write_bytes(gzip.compress((tmp_path / "rates.mtx").read_bytes()))
    given = sigfem.solve(Graph(x, rates), **EXACTLY)
    read = sigfem.solve(Graph(tmp_path / "states.csv", tmp_path / "rates.gz"), **EXACTLY)
    assert np.allclose(read.values, given.values, rtol=1e-12)
    harness.mutate(tmp_path / "rates.mtx", tries=100)
    given.save(tmp_path / "saved")
    again = harness.solve(tmp_path / "saved" / "parameters.prm", tmp_path / "again")
    assert np.allclose(again.values, given.values, rtol=1e-12)


@pytest.mark.parametrize("rates, asked, message", [
    ([[0, -1], [1, 0]], {}, "from state 0 to state 1.*Laplacian"),
    ([[0, 1], [np.nan, 0]], {}, "from state 1 to state 0.*nan"),
    (np.ones((3, 2)), {}, "3 x 2, and there are 2 positions"), ([1, 1], {}, "square matrix"),
    (np.ones((2, 2)), {"drift": "x"}, "Rates of a graph"),
    (np.ones((2, 2)), {"killing_rate": "t"}, "depends on t"),
    (np.ones((2, 2)), {"payoff": "1/x"}, "not finite at point 0"),
    (np.ones((2, 2)), {"one_form": "1/abs(x - 0.3)"}, "chord from point"),
    (np.ones((2, 2)), {"points": [[0.5]]}, "equally near")])
def test_refusals(rates, asked, message):
    with pytest.raises(sigfem.InputError, match=message):
        sigfem.solve(Graph([0, 1], rates), **asked)


def test_matrices_that_may_be_meant_otherwise_are_remarked_on():
    result = sigfem.solve(Graph([0, 1], [[0.9, 0.1], [0.3, 0.7]]), depth=1)
    assert "transition probabilities" in result.report["mesh"]["repairs"][0]
    with pytest.warns(sigfem.SigfemWarning, match="transpose"):
        sigfem.solve(Graph([0, 1], [[-1, 2], [1, -2]]), depth=1)


def test_a_bridge_carries_its_weights():
    """Its mean weight is the killed chance over the plain one, times the payoff at its end."""
    rates, killing = np.array([[0, 1.0], [2, 0]]), np.array([0.5, 3])
    generator = rates - np.diag(rates.sum(axis=1))
    weight = 4 * expm(generator - np.diag(killing))[0, 1] / expm(generator)[0, 1]
    keywords = dict(points="vertex 0", end_point="vertex 1", depth=1, killing_rate="0.5 + 2.5*x",
                    payoff="3 + x")
    graph = sigfem.Graph([[0.0], [1]], rates)
    assert np.allclose(sigfem.solve(graph, **keywords).values, weight, rtol=1e-8)
    sampled = sigfem.simulate(graph, paths=20_000, **keywords)
    assert (np.abs(sampled.values - weight) < 4 * sampled.errors).all()
