"""What a world and a scenario are."""
