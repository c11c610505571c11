"""Quick estimates that put proposals in order. They never admit a design."""
