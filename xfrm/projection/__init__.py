"""Sampling the futures of a plan, and scoring them."""
