"""Reads price histories and NEWAVE scenarios, as users have them."""
