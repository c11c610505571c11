format: 1
name: Two wells and a tank under a tariff (made-up data)
economics:
  currency: EUR
  tariff: [0.09, 0.17, 0.28, 0.17, 0.28, 0.09]
  hours_per_year: 8760
  demand_charge: 40
materials:
  PE:
    headloss: {law: hazen-williams, c: 135}
pumps:
  Small:
    head:
    - [0, 52]
    - [45, 40]
    - [65, 26]
    efficiency:
    - [20, 0.5]
    - [45, 0.69]
    - [65, 0.58]
  Large:
    head:
    - [0, 54]
    - [70, 42]
    - [100, 28]
    efficiency:
    - [30, 0.52]
    - [70, 0.73]
    - [100, 0.61]
demand_profile: [0.5, 1.2, 1.3, 1.1, 1.3, 0.6]
wells:
- id: W1
  elevation: 100
  speed_range: {min: 0.8, max: 1}
  running: [1, 1, 0, 1, 0, 1]
  speeds: [1, 1, 1, 0.981824, 1, 0.99681]
  existing: true
  static_depth: 19
  specific_capacity: 7
  pump: Large
- id: W2
  elevation: 101
  running: [1, 0, 0, 1, 0, 1]
  existing: true
  static_depth: 20
  specific_capacity: 4.5
  pump: Small
junctions:
- {id: Town, elevation: 75, min_pressure: 25, demand: 65}
reservoirs:
- id: Tank
  elevation: 106
  level: 2
  storage: true
  tank: {surface: 190, min_level: 0.5, max_level: 4}
pipes:
- {id: A, from: W1, to: W2, material: PE, diameter: 141, existing: true, length: 250}
- {id: B, from: W2, to: Tank, material: PE, diameter: 176, existing: true, length: 600}
- {id: Supply, from: Tank, to: Town, material: PE, diameter: 176, existing: true, length: 900}
