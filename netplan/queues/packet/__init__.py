"""Packet and ATM links: sources, queues, fits and sizing."""
