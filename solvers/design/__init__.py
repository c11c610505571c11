"""The search for hardware, with its layout, routes and sizing."""
