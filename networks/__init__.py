"""The case: schema, units, graph, readers and writers. Internal; use the names in `wellfield`."""
