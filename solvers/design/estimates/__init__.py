"""Surrogate models that rank candidates before any is solved. They never admit a design."""
