"""Plans for several robots."""
