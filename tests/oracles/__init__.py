"""Computes the tables of tests/reference, with no code of the solver. See docs/references.md."""
