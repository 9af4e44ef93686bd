"""Signatures of the user's paths, covariances and the MMD, against Chen's product and sampling."""
import sys
from pathlib import Path

import harness
import numpy as np
import pandas
import pytest
from harness import SIGFEM

sys.path.insert(0, str(Path(SIGFEM).parent / "python"))
import sigfem  # noqa: E402
from sigfem import Space, Sphere  # noqa: E402


def walks(seed, count, steps, size, drift=0.0):
    moves = np.random.default_rng(seed).normal(drift / steps, steps**-0.5, (count, steps, size))
    return np.pad(moves.cumsum(axis=1), [(0, 0), (1, 0), (0, 0)])


def chen(path, depth, is_ito=False):
    levels = [np.zeros(path.shape[1]**n) + (n == 0) for n in range(depth + 1)]
    for step in np.diff(path, axis=0):
        powers = [np.ones(1)]
        for n in range(1, depth + 1):
            powers.append(np.kron(powers[-1], step) / n * (n == 1 or not is_ito))
        levels = [sum(np.kron(levels[n - k], powers[k]) for k in range(n + 1))
                  for n in range(depth + 1)]
    return np.concatenate(levels)


@pytest.mark.parametrize("size, depth", [(1, 5), (2, 4), (3, 4), (3, 2), (5, 3)])
def test_signatures_are_chens_products(size, depth):
    paths = walks(size, 19, 7, size)
    truth = [chen(path, depth) for path in paths]
    assert np.allclose(sigfem.signature(paths, depth), truth, 1e-12, 1e-13)
    assert np.allclose(sigfem.signature(paths[3], depth), truth[3], 1e-12, 1e-13)
    assert np.allclose(sigfem.signature(paths, depth, integrals="ito"),
                       [chen(path, depth, True) for path in paths], 1e-12, 1e-13)


def test_lead_lag_is_the_signature_of_the_staircase():
    path = walks(1, 1, 6, 2)[0]
    twice = np.repeat(path, 2, axis=0)
    assert np.allclose(sigfem.signature([path], 3, integrals="lead-lag")[0],
                       chen(np.hstack([twice[:-1], twice[1:]]), 3))


def test_ragged_paths_in_every_form(tmp_path):
    tracks = [path[:length] for path, length in zip(walks(2, 5, 9, 2), [4, 10, 1, 7, 2])]
    times = [0.1 * np.arange(len(track)) for track in tracks]
    timed = [np.column_stack(pair) for pair in zip(tracks, times)]
    truth = [chen(track, 3) for track in timed]
    frame = pandas.concat([pandas.DataFrame(track, columns=["x", "y", "t"]).assign(particle=k)
                           for k, track in enumerate(timed)])
    for paths, timing in [(tracks, {"step": 0.1}), (timed, {"coordinates": 2}), (frame, {}),
                          (tracks, {"times": [0.3, 0.9, 1, 0.6, 0.1]}),
                          (tracks, {"times": times[1]})]:
        assert np.allclose(sigfem.signature(paths, 3, "last", **timing), truth)

    frame.to_csv(tmp_path / "tracks.csv", index=False)
    harness.sigfem("signature", tmp_path / "tracks.csv", "--depth", 3, "--time-letter", "last",
                   "-o", tmp_path / "out")
    assert np.allclose(np.load(tmp_path / "out" / "signatures.npy"), truth)


def test_a_table_of_prices_is_one_path():
    prices = pandas.DataFrame({"date": pandas.date_range("2020-01-01", periods=4),
                               "A": [1, 2, 1, 3.0], "B": [2, 1, 5, 4.0]})
    assert np.allclose(sigfem.signature(prices, 2), chen(prices[["A", "B"]].to_numpy(), 2))


def test_a_spreadsheets_error_is_no_comment(tmp_path):
    (tmp_path / "prices.csv").write_text("A,B\n1,2\n#DIV/0!,1\n3,4\n")
    with pytest.raises(sigfem.InputError, match="line 3"):
        sigfem.signature(tmp_path / "prices.csv")


def test_many_paths_keep_their_rows():
    paths, durations = walks(3, 3000, 40, 1), np.linspace(1, 2, 3000)
    rows = sigfem.signature(paths, 1, "first", times=durations)
    assert np.allclose(rows[:, 1:], np.column_stack([durations, paths[:, -1]]))


def test_extrapolation_removes_the_bias_of_the_polyline():
    """The variance of the area of a polyline of n steps is (1 − 1/n)/4."""
    paths = walks(4, 200_000, 8, 2)
    for extrapolate, truth in [(False, 7 / 32), (True, 1 / 4)]:
        rows = sigfem.signature(paths, 4, extrapolate=extrapolate)[:, 15:].reshape(-1, 2, 2, 2, 2)
        squares = (rows[:, 0, 0, 1, 1] + rows[:, 1, 1, 0, 0] - rows[:, 0, 1, 1, 0]
                   - rows[:, 1, 0, 0, 1])
        assert abs(squares.mean() - truth) < 4 * squares.std() / np.sqrt(len(paths)) < 0.015


def test_the_covariance_is_that_of_sampled_signatures():
    result = sigfem.solve(Space(2), drift="0.5, 0.5", depth=5, times=[1, 2], time_letter="first")
    rows = sigfem.signature(walks(5, 50_000, 200, 2, 0.5), 2, "first")
    covariance = result.covariance()
    assert covariance.shape == (2, 1, 13, 13)
    assert np.abs(covariance[0, 0] - np.cov(rows.T)).max() < 0.04
    area = np.zeros(13)
    area[[result.index((2, 3)), result.index((3, 2))]] = 0.5, -0.5
    assert area @ covariance[0, 0] @ area == pytest.approx(1 / 4 + 0.5 / 12)


def test_the_frame_is_the_table(tmp_path):
    result = sigfem.simulate(Sphere(), depth=2, times=[0.2, 0.4], paths=500,
                             points=[[0, 0, 1], [1, 0, 0]])
    result.save(tmp_path / "out")
    pandas.testing.assert_frame_equal(result.to_frame(),
                                      pandas.read_csv(tmp_path / "out" / "signature.csv"))


def test_kernel_and_mmd_of_results():
    a, b = (sigfem.solve(Space(1), depth=2, drift=drift, times=1) for drift in (1, 2))
    assert sigfem.kernel(a, b) == pytest.approx(1 + 2 + 2.5)
    assert sigfem.mmd(a, b) == pytest.approx(1 + 1.5**2) and sigfem.mmd(a, b).p_value is None
    several = sigfem.solve(Space(1), depth=3, times=[1, 2, 3])
    assert np.allclose(sigfem.kernel(several, a), [[1.5], [2], [2.5]])
    assert sigfem.mmd(several, several).shape == (3, 1, 3, 1)


def test_the_mmd_of_two_samples_is_the_u_statistic():
    x, y = walks(6, 12, 5, 2), walks(7, 9, 5, 2, 1.0)
    a, b = sigfem.signature(x, 3), sigfem.signature(y, 3)

    def within(rows):
        return (rows @ rows.T)[~np.eye(len(rows), dtype=bool)].mean()

    assert sigfem.mmd(x, y, 3) == pytest.approx(within(a) + within(b) - 2 * (a @ b.T).mean())
    assert sigfem.kernel(x, y, 3) == pytest.approx((a @ b.T).mean())


@pytest.mark.parametrize("has_model", [True, False])
def test_p_values_are_even_and_find_a_drift(has_model):
    def other(seed):
        return (sigfem.solve(Space(2), depth=3, times=1, time_letter="first") if has_model
                else walks(100 + seed, 150, 8, 2))

    p = [sigfem.mmd(other(seed), walks(seed, 200, 8, 2), 3).p_value for seed in range(20)]
    assert 0.3 < np.mean(p) < 0.7 and np.sum(np.array(p) < 0.05) <= 3
    assert sigfem.mmd(other(0), walks(0, 200, 8, 2, 0.5), 3).p_value < 0.01


@pytest.mark.parametrize("paths, keywords, message", [
    (np.zeros((0, 3, 2)), {}, "holds no paths"),
    (np.zeros((2, 3, 100)), {}, "order paths, nodes, coordinates"),
    (np.zeros((2, 3, 2)), {"depth": 0}, "depth"),
    (np.zeros((2, 3, 9)), {"depth": 20}, "lower the depth"),
    (np.zeros((2, 3, 2)), {"times": [1, 2, 3]}, "3 times are given for 2 paths"),
    (np.zeros((2, 3, 2)), {"integrals": "riemann"}, "integrals"),
    (1e200 * np.eye(3)[None], {}, "overflow"),
])
def test_bad_paths_are_refused(paths, keywords, message):
    with pytest.raises(sigfem.InputError, match=message):
        sigfem.signature(paths, **keywords)


def test_shuffles_and_chens_product_hold_on_random_paths():
    random = np.random.default_rng(7)
    paths = random.normal(size=(5, 9, 3)).cumsum(axis=1)
    whole, first, second = (sigfem.signature(part, depth=5)
                            for part in (paths, paths[:, :4], paths[:, 3:]))
    assert np.allclose(sigfem.chen(first, second, letters=3), whole)
    column = {word: k for k, word in enumerate(sigfem.words.all_words(3, 5))}
    for words in [(1, 2), (3,)], [(1, 1), (1, 2, 1)], [(2,), (2,), (3, 1)], [(), (2, 3)]:
        assert np.allclose(
            sum(count * whole[:, column[word]] for word, count in sigfem.shuffle(*words).items()),
            np.prod([whole[:, column[word]] for word in words], axis=0))
    with pytest.raises(sigfem.InputError, match="one depth in 2 letters"):
        sigfem.chen(first, second, letters=2)
