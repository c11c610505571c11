"""Small random cases that draw on every key of the schema, and what must hold for all of them.

`cases` puts one together from `site`, `prices`, `boreholes`, `mains`, `ground` and `load_cases`. `properties` checks it, with
`faithful`, `in_epanet`, `restating` and `changes`. `misses` runs those checks, and compares the cost with `record.json`.
`benchmarks/every_key.py` runs any range of seeds, and reduces a failing one to the features that matter.
"""
