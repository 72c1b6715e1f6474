"""Tools for people who write failure models and rules."""
