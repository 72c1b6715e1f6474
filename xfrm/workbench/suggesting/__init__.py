"""Drafting a failure model, a rule and a test from a fix that a person has made."""
