"""What a call shows while it works."""
import sys
import time
from collections.abc import Callable
from types import TracebackType

from . import core

PATIENCE = 3.0  # seconds before a call counts as long
REFRESH = 0.25  # seconds


class Progress:
    """One line on stderr that rewrites itself, and is wiped at the end.

    `wanted` is None to show it on long work, True to print the command's whole log, False for
    nothing, or a function that takes each line of the log.
    """

    def __init__(self, wanted: bool | Callable[[str], object] | None,
                 options: core.Options) -> None:
        self._start = time.monotonic()
        self._next, self._width, self._task = self._start + PATIENCE, 0, "solving"
        if wanted is None:
            options.on_note, options.on_progress = self._note, self._show
        elif wanted:
            options.on_note = wanted if callable(wanted) else self._print

    @staticmethod
    def _print(line: str) -> None:
        print(line, file=sys.stderr, flush=True)

    def _note(self, line: str) -> None:
        self._task = line.strip()[:60]
        self._show(0)

    def _show(self, fraction: float) -> None:
        now = time.monotonic()
        if now >= self._next:
            self._next = now + REFRESH
            share = f", {fraction:.0%} of this step" if fraction > 0 else ""
            self._write(f"sigfem: {now - self._start:.0f} s{share}: {self._task}")

    def _write(self, text: str) -> None:
        print("\r" + text.ljust(self._width), end="" if text else "\r", file=sys.stderr, flush=True)
        self._width = len(text)

    def __enter__(self) -> None:
        pass

    def __exit__(self, kind: type | None, error: BaseException | None,
                 trace: TracebackType | None) -> None:
        if self._width:
            self._write("")
