"""Curves that explain a design, as data for the report."""
