"""Small random cases that draw on every key of the schema, and what must hold for all of them.

`cases` puts one together from `prices`, `boreholes`, `mains`, `ground` and `states`. `properties` checks it.
`benchmarks/every_key.py` runs any range of seeds, and reduces a failing one to the features that matter.
"""
