# A main for a demand that triples in twenty years. Made-up data.
format: 1
name: Main for a growing town
economics: {currency: EUR, capital_charge: 0.08, energy_price: 0.18, hours_per_year: 8760}
limits: {max_pressure: 100}
materials:
  steel:
    headloss: {law: shevelev}
    cost: {a: 40, b: 1400, exponent: 1.6}
    upkeep: 0.02
staging: {pipe: main, growth: [[0, 1], [10, 1.3], [20, 3]], discount_rate: 0.08}
reservoirs:
- {id: R, elevation: 100, level: 3}
stations:
- {id: S, from: R, to: outlet, efficiency: 0.75}
junctions:
- {id: outlet, at: R}
- {id: town, elevation: 125, demand: 400, min_pressure: 25}
pipes:
- {id: main, from: outlet, to: town, length: 9000, material: steel, lines: {min: 1, max: 3}}
