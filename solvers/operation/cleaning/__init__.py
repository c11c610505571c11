"""Which well to clean in which year. `planning` gives the order of the steps."""
