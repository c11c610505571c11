"""Many variants of one case: scenarios, sweeps and samples."""
