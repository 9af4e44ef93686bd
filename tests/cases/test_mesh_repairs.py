"""Meshes that need mending, and the ways of saving one that must not change the answer."""
import csv

import numpy as np
import pytest
from harness import AWKWARD, REFERENCE, read_levels, sigfem, solve, solve_mesh, worst_error
from mesh_formats import FACES, TRIANGLES, VERTICES, obj

with open(AWKWARD / "expected.tsv", newline="") as table:
    EXPECTED = list(csv.DictReader(table, delimiter="\t"))


def facts(result):
    mesh = result.report["mesh"]
    return pytest.approx(mesh["volume"], rel=1e-7), mesh["components"], mesh["boundaries"]


@pytest.mark.parametrize("row", EXPECTED, ids=lambda row: row["file"])
def test_awkward_files_have_their_known_facts(tmp_path, row):
    assert facts(solve_mesh(AWKWARD / row["file"], tmp_path)) == (
        float(row["area"]), int(row["components"]), int(row["boundaries"]))


def grid(left, right, rows):
    """A strip of quadrilaterals of height 1."""
    vertices = [(x, k / rows, 0) for k in range(rows + 1) for x in (left, right)]
    return np.array(vertices), np.array([(2 * k, 2 * k + 1, 2 * k + 3, 2 * k + 2)
                                         for k in range(rows)])


def two_strips(path, gap, rows, shift=0):
    (left, left_faces), (right, right_faces) = grid(0, 1, 3), grid(1 + gap, 2, rows)
    path.write_text(obj(np.vstack([left, right]) + shift, [*left_faces, *right_faces + len(left)]))
    return path


def test_paths_cross_a_whole_seam_of_t_junctions(tmp_path):
    result = solve_mesh(two_strips(tmp_path / "seam.obj", 0, 7), tmp_path,
                        "Manifold/Refinements=auto", "Tolerance=1e-5")
    assert facts(result) == (2, 1, 1) and "T-junctions" in result.log
    # The mean of a reflected motion on [0, 2] from 0, as a cosine series.
    k = np.arange(1, 99, 2) * np.pi
    exact = 1 - np.sum(8 / k**2 * np.exp(-k**2 / 8 * 0.5))
    assert result.levels[0.5, 0, 1][0] == pytest.approx(exact, rel=1e-5)


@pytest.mark.parametrize("shift", [0, 5e6])
def test_a_narrow_gap_stays_open_and_is_warned_of(tmp_path, shift):
    result = solve_mesh(two_strips(tmp_path / "gap.obj", 1e-4, 3, shift), tmp_path)
    assert facts(result) == (2 - 1e-4, 2, 2) and "gap" in result.report["warnings"][0]


@pytest.mark.parametrize("ranks, parallelism", [(None, "words"), (3, "mesh")])
def test_paths_leave_a_spine_along_each_page_alike(tmp_path, ranks, parallelism):
    result = solve(REFERENCE / "book_motion.prm", tmp_path, f"Solver/Parallelism={parallelism}",
                   ranks=ranks)
    assert "non-manifold" in result.report["mesh"]["repairs"][0]
    assert worst_error(result.levels, read_levels(REFERENCE / "book_motion.csv")) < 1e-4


@pytest.mark.parametrize("seed", range(8))
def test_no_way_of_saving_moving_scaling_or_renumbering_changes_the_answer(tmp_path, seed):
    rng = np.random.default_rng(seed)
    scale = 10 ** rng.uniform(-5, 5)
    turn = np.linalg.qr(rng.normal(size=(3, 3)))[0]
    vertices = scale * (np.array(VERTICES) @ turn.T + rng.normal(size=3) * 10 ** rng.uniform(0, 5))
    start = ", ".join(map(str, vertices[8]))
    faces = np.array([np.roll(face, rng.integers(3))[::rng.choice([-1, 1])] for face in TRIANGLES])
    if seed & 1:  # each face with its own corners
        vertices, faces = vertices[faces.ravel()], np.arange(faces.size).reshape(-1, 3)
    if seed & 2:  # double-sided
        faces = np.vstack([faces, faces[:, ::-1] + len(vertices)])
        vertices = np.vstack([vertices, vertices])
    order = rng.permutation(len(vertices))
    (tmp_path / "saved.obj").write_text(obj(vertices[order],
                                            np.argsort(order)[rng.permutation(faces)]))
    (tmp_path / "plain.obj").write_text(obj(VERTICES, FACES))
    plain = solve_mesh(tmp_path / "plain.obj", tmp_path, "Points=vertex 8").values[0, 0]
    saved = solve_mesh(tmp_path / "saved.obj", tmp_path, f"Points={start}",
                       f"Times={0.5 * scale**2}").values[0, 0]
    assert turn.T @ saved[1:4] / scale == pytest.approx(plain[1:4], abs=1e-7)
    assert (turn.T @ saved[4:].reshape(3, 3) @ turn).ravel() / scale**2 == pytest.approx(
        plain[4:], abs=1e-7)


def test_the_simulation_follows_at_a_spine(tmp_path):
    solve(REFERENCE / "book_motion.prm", tmp_path, "Monte Carlo/Paths=60000", command="simulate",
          ranks=2)
    sigfem("compare", tmp_path, REFERENCE / "book_motion.csv")
