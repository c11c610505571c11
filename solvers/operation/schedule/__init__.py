"""Which pumps to run in each period of the day, and how fast. `search` gives the order of the steps."""
