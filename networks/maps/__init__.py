"""Map files, terrain grids and coordinate systems."""
