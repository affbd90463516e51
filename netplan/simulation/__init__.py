"""Call and packet simulators."""
