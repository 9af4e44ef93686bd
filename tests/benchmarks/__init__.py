"""Benchmarks and long studies. Every ratio is of times measured in the same run."""
