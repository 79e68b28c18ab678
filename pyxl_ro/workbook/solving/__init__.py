"""Carries out what a workbook declares: its optimisations, goal seeks and portfolios."""
