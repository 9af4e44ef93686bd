"""Other people's meshes, which are not ours to ship. They lie in ../shared, if at all."""
import pytest
from harness import SHARED, read_levels, relative_errors, solve

pytestmark = pytest.mark.skipif(not (SHARED / "meshes").is_dir(), reason="../shared is absent")


@pytest.mark.parametrize("name, accuracy", [("spot_motion", 3e-5), ("spot_bridge", 2e-5)])
def test_reference_is_met_and_the_estimate_covers_the_error(tmp_path, name, accuracy):
    result = solve(SHARED / "reference" / f"{name}.prm", tmp_path, "Output/Field depth=0", ranks=2)
    errors = relative_errors(result.levels, read_levels(SHARED / "reference" / f"{name}.csv"))
    for (_, _, level), error in errors.items():
        assert error < result.report["tolerance"]
        assert error <= result.report["estimated_error"][level] + accuracy
