"""Plans as immutable data: terms, and how to read, print and edit them."""
