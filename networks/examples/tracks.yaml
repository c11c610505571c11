# Routes: boreholes to a tower, and the tower to its standpipes, along tracks, through rock and over a stream.
# Everything here is made up.
format: 1
name: Pipes along the tracks (made-up example)
economics: {currency: EUR, capital_charge: 0.08, energy_price: 0.25, hours_per_year: 8760}
limits: {max_velocity: 2}
materials:
  PE:
    headloss: {law: hazen-williams, c: 140}
    cost: {a: 14, b: 60, exponent: 1, per_kg: 5}
    sizes: PE100-PN10
layout:
  material: PE
  open_ground: 1.9
  corridors:
  - line: [[0, 150], [700, 300], [1300, 700], [2300, 750]]
  - line: [[700, 300], [650, 1200]]
  - {line: [[1800, 100], [1850, 1400]], factor: 1.3}     # paved
  zones:
  - {area: [[850, 750], [1250, 850], [1400, 1300], [900, 1350]], factor: 4}   # rock
  crossings:
  - {line: [[350, -100], [420, 600], [250, 1500]], cost: 6000}                # the stream
wells:
- {id: B1, x: 80, y: 420, elevation: 96, static_depth: 18, specific_capacity: 1.5, flow: 9, efficiency: 0.6}
- {id: B2, x: 120, y: 1000, elevation: 97, static_depth: 20, specific_capacity: 1.2, flow: 7, efficiency: 0.6}
- {id: B3, x: 780, y: 1250, elevation: 101, static_depth: 22, specific_capacity: 1.4, flow: 8, efficiency: 0.6}
reservoirs:
- {id: Tower, x: 1500, y: 800, elevation: 112, level: {min: 4, max: 25}, height_cost: 1500}
junctions:
- {id: School, x: 1950, y: 1300, elevation: 108, demand: 7, min_pressure: 10}
- {id: Market, x: 2250, y: 650, elevation: 104, demand: 11, min_pressure: 10}
- {id: Clinic, x: 1700, y: 180, elevation: 102, demand: 6, min_pressure: 10}
