"""Reading users' code for randomness that does not come from a run's luck."""
