"""Other people's meshes, which are not ours to ship."""
import pytest
from harness import (EXAMPLES, TABLES, find_mesh, public_meshes, read_levels, relative_errors,
                     sigfem, solve, table_case)


@pytest.mark.parametrize("name, accuracy", [("spot_motion", 3e-5), ("spot_bridge", 2e-5),
                                            ("plate_motion", 6e-7), ("voxel_motion", 2e-7),
                                            ("spot_short_bridge", 3e-6), ("book_geodesic", 1e-11),
                                            ("voxel_short_bridge", 2e-6),
                                            ("plate_short_bridge", 2e-4)])
def test_reference_is_met_and_the_estimate_covers_the_error(tmp_path, name, accuracy):
    result = solve(table_case(name), tmp_path, "Output/Field depth=0", ranks=2)
    errors = relative_errors(result.levels, read_levels(TABLES / f"{name}.csv"))
    for (_, _, level), error in errors.items():
        assert error < result.report["tolerance"]
        assert error <= result.report["estimated_error"][level] + accuracy


def test_a_short_bridge_among_sharp_vertices_gets_six_digits_from_a_small_tube(tmp_path):
    result = solve(table_case("voxel_short_bridge"), tmp_path, "Output/Field depth=0",
                   "Tolerance=1e-6", "Solver/Most unknowns=2e5")
    truth = read_levels(TABLES / "voxel_short_bridge.csv")
    assert max(relative_errors(result.levels, truth).values()) < 2e-6


def test_simulation_agrees_with_the_reference(tmp_path):
    solve(table_case("spot_motion"), tmp_path, "Monte Carlo/Paths=30000",
          command="simulate", ranks=2)
    sigfem("compare", tmp_path, TABLES / "spot_motion.csv")


def test_every_mesh_solves_with_its_known_area(tmp_path):
    for mesh in public_meshes():
        result = solve(EXAMPLES / "genus2.prm", tmp_path, "Points=vertex 0", "Depth=2", "Times=1",
                       f"Manifold/File={find_mesh(mesh['file'])}",
                       "Manifold/Refinements=0")
        has_junctions = mesh["nonmanifold_edges"] != "0"
        assert ("non-manifold edge" in result.log) == has_junctions
        found = result.report["mesh"]
        share = float(mesh["area_accuracy"])
        assert found["volume"] == pytest.approx(float(mesh["area"]), rel=share), mesh["file"]
        if mesh["coincident_vertices"] == "0" and not has_junctions:
            assert [found[key] for key in ("euler_characteristic", "components", "boundaries")] == [
                int(mesh[key]) for key in ("euler_characteristic", "components", "boundary_loops")]
