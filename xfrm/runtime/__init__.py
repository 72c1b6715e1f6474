"""The one interpreter, for execution and projection alike."""
