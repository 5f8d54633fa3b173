"""Our own search: simulated annealing under one driver, with moves for each kind of instance."""
