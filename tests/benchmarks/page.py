"""Writes the figures of docs/performance.md, all from one run on this machine.

A benchmark's figures stand between the lines <!-- NAME --> and <!-- end -->.
"""
import os
import platform
import re
import shutil
from pathlib import Path

from cases.harness import ROOT, sigfem

PAGE = ROOT / "docs" / "performance.md"
BLOCK = re.compile(r"^(<!-- (\w+) -->\n).*?^(<!-- end -->)$", re.M | re.S)
HEADER = "| figure | measured | target | |\n|---|---|---|---|"


def table_of(figures):
    """Each miss is also a sentence."""
    misses = [f"- **Missed:** “{figure.name}” is {figure.value:.3g}, and should be {figure.target}."
              for figure in figures if figure.misses]
    return "\n".join([HEADER, *map(str, figures), *([""] if misses else []), *misses])


def machine():
    processor = re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())
    memory = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE") / 2**30
    return (f"These are of {sigfem('--version').stdout.strip()} on {os.cpu_count()} cores "
            f"({processor[1] if processor else platform.machine()}) with {memory:.0f} GiB, under "
            f"{platform.freedesktop_os_release()['PRETTY_NAME']}.")


def write_page(measure):
    """`measure` gives the text for a benchmark's name. A run that is cut short keeps what it has
    measured, and leaves no figure of an earlier one."""
    blocks = {"machine": machine()}

    def save():
        PAGE.write_text(BLOCK.sub(
            lambda found: f"{found[1]}{blocks.get(found[2], 'Not measured.')}\n{found[3]}",
            PAGE.read_text()))

    save()
    for _, name, _ in BLOCK.findall(PAGE.read_text()):
        if name not in blocks:
            blocks[name] = measure(name)
            save()
    for picture in re.findall(r"\]\((\w+\.png)\)", PAGE.read_text()):
        if (ROOT / "output" / picture).exists():
            shutil.copy(ROOT / "output" / picture, PAGE.parent)
