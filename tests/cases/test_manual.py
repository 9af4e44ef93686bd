"""The commands and the snippets of the manual run as they stand, and its links lead somewhere."""
import re
import subprocess
from pathlib import Path

import pytest
from harness import ROOT, SIGFEM

PAGES = [ROOT / "README.md", ROOT / "CHANGELOG.md", *sorted((ROOT / "docs").glob("*.md"))]


@pytest.mark.skipif(Path(SIGFEM).parent != ROOT / "build", reason="./run uses the folder build/")
@pytest.mark.parametrize("page", ["README.md", "docs/tutorial.md", "docs/python.md",
                                  "docs/space.md", "docs/manifolds.md", "docs/probabilities.md",
                                  "docs/statistics.md", "docs/mesh-data.md", "docs/points.md",
                                  "docs/derivatives.md", "docs/fitting.md",
                                  "docs/fractional.md"])
def test_page_runs(tmp_path, page):
    """A page's Python is one session, which follows its commands."""
    for name in "run", "parameters", "meshes", "examples":
        (tmp_path / name).symlink_to(ROOT / name)
    blocks = re.findall(r"^```(\w+)\n(.*?)^```", (ROOT / page).read_text(), re.M | re.S)
    commands, snippets = ("".join(text for kind, text in blocks if kind == language)
                          for language in ("sh", "python"))
    assert snippets
    (tmp_path / "snippets.py").write_text(snippets)
    script = re.sub(r"^\./run tests.*", "", commands, flags=re.M) + "./run python snippets.py"
    done = subprocess.run(["bash", "-ec", script], cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0 and "Warning" not in done.stderr, done.stdout + done.stderr


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for name, anchor in re.findall(r"\]\((?!http)([^)#\s]*)#?([^)\s]*)\)", page.read_text()):
        target = page.parent / name if name else page
        assert target.exists(), name
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-")
                              for heading in headings], f"{name}#{anchor}"
