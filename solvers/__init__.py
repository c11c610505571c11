"""IPOPT bridge, simulator, discrete searches and results. Internal, except for `closed_forms`."""
