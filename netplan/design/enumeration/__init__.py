"""On the smallest networks, list the likely plans and check them by the exact chain."""
