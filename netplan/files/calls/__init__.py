"""Call records to a demand table. No caller's number leaves this package, even in a message."""
