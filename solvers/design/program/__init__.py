"""Solving the Pyomo program of one plan: its continuous optimum, then its catalogue sizes."""
