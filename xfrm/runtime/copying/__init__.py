"""Copying the Python that a plan holds, within this process and for another."""
