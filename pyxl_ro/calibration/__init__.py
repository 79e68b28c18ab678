"""Identifies and estimates a process from a price history, and fits distributions to a sample."""
