"""Studies of a case: variants, failures, years and stages. Internal; use the names in `wellfield`."""
