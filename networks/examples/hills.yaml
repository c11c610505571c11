# A reservoir on a surveyed route with crests and valleys. Made-up data.
format: 1
name: Reservoir on a surveyed route
economics: {currency: EUR, capital_charge: 0.06, energy_price: 0.18, hours_per_year: 7500}
materials:
  steel:
    headloss: {law: power, k: 0.001735, flow_exponent: 2, diameter_exponent: 5.3}
    cost: {a: 40, b: 1400, exponent: 1.6}
    upkeep: 0.02
wells:
- {id: field, elevation: 100, static_depth: 25, flow: 600, efficiency: 0.6}
reservoirs:
- id: R
  level: 3
  route:
    upstream: first-lift
    downstream: second-lift
    length: 5000
    profile:
    - [0, 100]
    - [600, 104]
    - [1100, 103]
    - [1700, 131]
    - [2300, 92]
    - [2900, 118]
    - [3500, 112]
    - [4200, 140]
    - [5000, 150]
    site_cost:
    - [0, 0]
    - [3000, 40000]
stations:
- {id: S2, from: R, to: outlet, efficiency: 0.78, loss: 1.5}
junctions:
- {id: outlet, at: R}
- {id: town, elevation: 150, demand: 600, min_pressure: 25}
pipes:
- {id: first-lift, from: field, to: R, material: steel}
- {id: second-lift, from: outlet, to: town, material: steel, loss_factor: 2.1}
