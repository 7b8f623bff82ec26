"""S³ and the other scores of an alignment."""
