"""Policies, candidate routes and flat arrays."""
