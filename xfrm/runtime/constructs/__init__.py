"""The constructs of the plan language, a module for each family."""
