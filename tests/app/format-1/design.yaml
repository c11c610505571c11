format: 1
name: Stored case
units: {flow: L/s}
year: 5
economics: {currency: EUR, discount_rate: 0.05, lifetime: 30, energy_price: 0.18, hours_per_year: 8000, demand_charge: 40}
limits: {max_pressure: 120, max_velocity: 2}
materials:
  PE:
    headloss: {law: darcy-weisbach, roughness: 0.05}
    cost: {a: 55, b: 1500, exponent: 1.8}
    sizes:
    - {name: PE100 SDR17 63, diameter: 55.4}
    - {name: PE100 SDR17 75, diameter: 66}
    - {name: PE100 SDR17 90, diameter: 79.2}
    - {name: PE100 SDR17 110, diameter: 96.8}
    - {name: PE100 SDR17 125, diameter: 110.2}
    - {name: PE100 SDR17 140, diameter: 123.4}
    - {name: PE100 SDR17 160, diameter: 141}
    - {name: PE100 SDR17 180, diameter: 158.6}
    - {name: PE100 SDR17 200, diameter: 176.2}
    - {name: PE100 SDR17 225, diameter: 198.2}
    - {name: PE100 SDR17 250, diameter: 220.4}
    - {name: PE100 SDR17 280, diameter: 246.8}
    - {name: PE100 SDR17 315, diameter: 277.6}
    - {name: PE100 SDR17 355, diameter: 312.8}
    - {name: PE100 SDR17 400, diameter: 352.6}
    - {name: PE100 SDR17 450, diameter: 396.6}
    - {name: PE100 SDR17 500, diameter: 440.6}
pumps:
  small:
    head:
    - [0, 80]
    - [15, 60]
    - [22, 40]
    efficiency:
    - [0, 0.1]
    - [15, 0.7]
    - [22, 0.6]
    price: 5000
aquifer: {transmissivity: 400, radius_of_influence: 900}
demand_profile: [0.7, 1.3]
reliability: {emergency_supply: 0.7}
wells:
- {id: '01', x: 0, y: 0, elevation: 100, static_depth: 20, specific_capacity: 2, ageing: 0.03, flow: 14, pump: small}
- id: W2
  x: 300
  y: 0
  elevation: 100
  efficiency: 0.65
  static_depth: 22
  specific_capacity: 2
  flow: 16
  riser: {material: PE, diameter: 158.6, length: 50}
junctions:
- {id: outlet, at: R}
- {id: town, elevation: 140, min_pressure: 25, demand: 30}
reservoirs:
- id: R
  level: 3
  route:
    upstream: up
    downstream: down
    length: 3000
    profile:
    - [0, 100]
    - [1000, 112]
    - [1800, 104]
    - [3000, 140]
    site_cost:
    - [0, 9000]
    - [900, 0]
  position: 2448.0551451422
  volume_cost: 200
stations:
- id: S
  from: R
  to: outlet
  efficiency: 0.78
  head: [39.56806880138, 42.382508836578]
pipes:
- {id: link, from: '01', to: W2, material: PE, diameter: 158.6}
- {id: up, from: W2, to: R, material: PE, diameter: 220.4}
- {id: down, from: outlet, to: town, material: PE, diameter: 158.6, lines: 2, cross_connections: 1, cross_connection_cost: 4000}
