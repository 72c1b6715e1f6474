"""Sharing batches of work among processes, on this machine or on a cluster."""
