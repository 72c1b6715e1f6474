"""The Hy expressions in plans: compiling them, and the names that they can use."""
