"""Heston's parameters from one series of prices, in which the variance is never seen."""
