"""Starts the command that a wheel carries."""
import os
import sys
from pathlib import Path


def main() -> None:
    program = Path(__file__).with_name("sigfem-command")
    os.execv(program, ["sigfem", *sys.argv[1:]])
