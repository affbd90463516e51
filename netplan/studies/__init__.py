"""Comparisons, stress tests and sweeps."""
