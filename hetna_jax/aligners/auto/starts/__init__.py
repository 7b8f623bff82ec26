"""Where a search can start: exact copies, and annealing on all pairs."""
