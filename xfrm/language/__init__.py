"""The constructs of the plan language, one family to a file."""
