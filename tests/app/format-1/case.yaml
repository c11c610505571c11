# Made-up data.
format: 1
name: Stored case
units: {flow: L/s}
year: 5
economics: {currency: EUR, discount_rate: 0.05, lifetime: 30, energy_price: 0.18, hours_per_year: 8000, demand_charge: 40}
limits: {max_pressure: 120, max_velocity: 2}
aquifer: {transmissivity: 400, radius_of_influence: 900}
demand_profile: [0.7, 1.3]
reliability: {emergency_supply: 0.7}
materials:
  PE: {headloss: {law: darcy-weisbach, roughness: 0.05}, cost: {a: 55, b: 1500, exponent: 1.8}, sizes: PE100-SDR17}
pumps:
  small: {head: [[0, 80], [15, 60], [22, 40]], efficiency: [[0, 0.1], [15, 0.7], [22, 0.6]], price: 5000}
wells:
- {id: '01', x: 0, y: 0, elevation: 100, static_depth: 20, specific_capacity: 2, ageing: 0.03, flow: 14, pump: small}
- {id: W2, x: 300, y: 0, elevation: 100, static_depth: 22, specific_capacity: 2, flow: 16, efficiency: 65 %, riser: {length: 50, material: PE}}
reservoirs:
- id: R
  level: 3
  volume_cost: 200
  route: {upstream: up, downstream: down, length: 3000, profile: [[0, 100], [1000, 112], [1800, 104], [3000, 140]], site_cost: [[0, 9000], [900, 0]]}
stations:
- {id: S, from: R, to: outlet, efficiency: 0.78}
junctions:
- {id: outlet, at: R}
- {id: town, elevation: 140, demand: 30, min_pressure: 25}
pipes:
- {id: link, from: '01', to: W2, material: PE}
- {id: up, from: W2, to: R, material: PE}
- {id: down, from: outlet, to: town, material: PE, lines: 2, cross_connection_cost: 4000}
