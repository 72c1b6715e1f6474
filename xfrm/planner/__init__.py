"""Search in plan space, and planning beside execution."""
