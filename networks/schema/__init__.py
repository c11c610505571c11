"""The keys of a case, with their kinds, units and meanings."""
