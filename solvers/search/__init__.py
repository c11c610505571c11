"""The search for the cheapest design, and for the cheapest way to run one."""
