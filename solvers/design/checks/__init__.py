"""Lazy checks: limits that enter the program only once a design has violated them."""
