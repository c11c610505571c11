"""EPANET input files, and cases that build on them."""
