"""Portfolios under CVaR, solved exactly."""
