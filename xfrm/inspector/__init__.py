"""The inspector: a textual app over a study."""
