"""Analytic blocking: the network fixed point and the exact chain."""
