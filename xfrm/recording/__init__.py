"""Recordings: a record as JSON Lines, written as the run goes."""
