"""Other people's meshes, which are not ours to ship. They lie in ../shared, if at all."""
import csv

import pytest
from harness import EXAMPLES, SHARED, read_levels, relative_errors, sigfem, solve

pytestmark = pytest.mark.skipif(not (SHARED / "meshes").is_dir(), reason="../shared is absent")


@pytest.mark.parametrize("name, accuracy", [("spot_motion", 3e-5), ("spot_bridge", 2e-5),
                                            ("plate_motion", 6e-7), ("voxel_motion", 2e-7),
                                            ("spot_short_bridge", 3e-6), ("book_geodesic", 1e-11),
                                            ("voxel_short_bridge", 2e-6),
                                            ("plate_short_bridge", 2e-4)])
def test_reference_is_met_and_the_estimate_covers_the_error(tmp_path, name, accuracy):
    result = solve(SHARED / "reference" / f"{name}.prm", tmp_path, "Output/Field depth=0", ranks=2)
    errors = relative_errors(result.levels, read_levels(SHARED / "reference" / f"{name}.csv"))
    for (_, _, level), error in errors.items():
        assert error < result.report["tolerance"]
        assert error <= result.report["estimated_error"][level] + accuracy


def test_simulation_agrees_with_the_reference(tmp_path):
    solve(SHARED / "reference" / "spot_motion.prm", tmp_path, "Monte Carlo/Paths=30000",
          command="simulate", ranks=2)
    sigfem("compare", tmp_path, SHARED / "reference" / "spot_motion.csv")


def test_every_mesh_solves_with_its_known_area(tmp_path):
    with open(SHARED / "meshes" / "SOURCES.tsv", newline="") as file:
        meshes = list(csv.DictReader(file, delimiter="\t"))
    assert meshes
    for mesh in meshes:
        result = solve(EXAMPLES / "genus2.prm", tmp_path, "Points=vertex 0", "Depth=2", "Times=1",
                       f"Manifold/File={SHARED / 'meshes' / mesh['file']}",
                       "Manifold/Refinements=0")
        has_junctions = mesh["nonmanifold_edges"] != "0"
        assert ("non-manifold edge" in result.log) == has_junctions
        found = result.report["mesh"]
        share = 1e-2 if "area depends on the split" in mesh["notes"] else 1e-8
        assert found["volume"] == pytest.approx(float(mesh["area"]), rel=share), mesh["file"]
        if mesh["coincident_vertices"] == "0" and not has_junctions:
            assert [found[key] for key in ("euler_characteristic", "components", "boundaries")] == [
                int(mesh[key]) for key in ("euler_characteristic", "components", "boundary_loops")]
