"""Load, plot and render the results of sigfem."""
from .results import InputError, Result, load

__all__ = ["InputError", "Result", "load"]
