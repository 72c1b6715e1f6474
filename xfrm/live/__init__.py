"""Running against the wall clock, with the planner in a process of its own."""
