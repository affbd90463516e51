"""ECCS, the optimizer, the bound and verification."""
