"""Solving the Pyomo program of one candidate: its continuous relaxation, then its catalogue sizes."""
