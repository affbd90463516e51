"""Networks, plans and the column table."""
