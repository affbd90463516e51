"""Formulas for one group or one queue."""
