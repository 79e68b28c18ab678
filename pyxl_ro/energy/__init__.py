"""Project finance and the rules of energy contracts and bills."""
