"""The physical and economic laws, and the Pyomo program. Internal; use the names in `wellfield`."""
