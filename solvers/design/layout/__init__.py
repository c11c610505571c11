"""Finding the network: which wells, which pipes, and where."""
