format: 1
name: Wells that pump for 16 hours, and a station of any head (made-up data)
economics: {currency: EUR, capital_charge: 0.07, energy_price: 0.17, hours_per_year: 8760}
limits: {max_velocity: 2, max_gradient: 25}
materials:
  PE:
    headloss: {law: darcy-weisbach, roughness: 0.05}
    cost: {a: 45, b: 150, exponent: 1, per_kg: 5}
    sizes:
    - {name: 32 PE100 SDR17, diameter: 28, max_pressure: 102, mass: 0.18, outer_diameter: 32}
    - {name: 40 PE100 SDR17, diameter: 35.2, max_pressure: 102, mass: 0.271, outer_diameter: 40}
    - {name: 50 PE100 SDR17, diameter: 44, max_pressure: 102, mass: 0.423, outer_diameter: 50}
    - {name: 63 PE100 SDR17, diameter: 55.4, max_pressure: 102, mass: 0.675, outer_diameter: 63}
    - {name: 75 PE100 SDR17, diameter: 66, max_pressure: 102, mass: 0.952, outer_diameter: 75}
    - {name: 90 PE100 SDR17, diameter: 79.2, max_pressure: 102, mass: 1.371, outer_diameter: 90}
    - {name: 110 PE100 SDR17, diameter: 96.8, max_pressure: 102, mass: 2.047, outer_diameter: 110}
    - {name: 125 PE100 SDR17, diameter: 110.2, max_pressure: 102, mass: 2.611, outer_diameter: 125}
    - {name: 140 PE100 SDR17, diameter: 123.4, max_pressure: 102, mass: 3.28, outer_diameter: 140}
    - {name: 160 PE100 SDR17, diameter: 141, max_pressure: 102, mass: 4.29, outer_diameter: 160}
    - {name: 180 PE100 SDR17, diameter: 158.6, max_pressure: 102, mass: 5.435, outer_diameter: 180}
    - {name: 200 PE100 SDR17, diameter: 176.2, max_pressure: 102, mass: 6.716, outer_diameter: 200}
    - {name: 225 PE100 SDR17, diameter: 198.2, max_pressure: 102, mass: 8.507, outer_diameter: 225}
    - {name: 250 PE100 SDR17, diameter: 220.4, max_pressure: 102, mass: 10.444, outer_diameter: 250}
    - {name: 280 PE100 SDR17, diameter: 246.8, max_pressure: 102, mass: 13.118, outer_diameter: 280}
    - {name: 315 PE100 SDR17, diameter: 277.6, max_pressure: 102, mass: 16.624, outer_diameter: 315}
    - {name: 355 PE100 SDR17, diameter: 312.8, max_pressure: 102, mass: 21.137, outer_diameter: 355}
    - {name: 400 PE100 SDR17, diameter: 352.6, max_pressure: 102, mass: 26.757, outer_diameter: 400}
    - {name: 450 PE100 SDR17, diameter: 396.6, max_pressure: 102, mass: 33.909, outer_diameter: 450}
    - {name: 500 PE100 SDR17, diameter: 440.6, max_pressure: 102, mass: 41.907, outer_diameter: 500}
    - {name: 560 PE100 SDR17, diameter: 493.6, max_pressure: 102, mass: 52.473, outer_diameter: 560}
    - {name: 630 PE100 SDR17, diameter: 555.2, max_pressure: 102, mass: 66.495, outer_diameter: 630}
pumps:
  P60:
    inertia: 0.2
    rpm: 2900
    head:
    - [0, 70]
    - [60, 52]
    - [85, 33]
    efficiency:
    - [0, 0.1]
    - [30, 0.54]
    - [60, 0.71]
    - [85, 0.6]
    price: 8000
    best_flow: 60
demand_profile: [0.5, 1.2, 1.3, 1.1, 1.3, 0.6]
pumping_profile: [0, 1, 1, 1, 1, 0]
reliability: {emergency_supply: 0.7, failed_wells: 1}
conditions:
  peak:
    junctions.Town.demand: {scale: 1.15}
  drought:
    wells.*.static_depth: {scale: 1.3}
wells:
- id: W1
  elevation: 100
  efficiency: 0.68
  static_depth: 15
  specific_capacity: 7
  flow: 35.732666684619
  flow_range: {min: 10, max: 80}
- id: W2
  elevation: 101
  speed: 0.90450998565904
  speed_range: {min: 0.7, max: 1}
  static_depth: 17
  specific_capacity: 6
  pump: P60
junctions:
- {id: Outlet, elevation: 112}
- {id: Town, elevation: 135, min_pressure: 20, demand: 60}
reservoirs:
- {id: Sump, elevation: 112, level: 3, volume_cost: 250, reserve: 40, volume: 343.61, storage: true}
stations:
- id: Lift
  from: Sump
  to: Outlet
  efficiency: 0.75
  head: [41.289316232025, 46.468165813645, 47.51096982161, 45.500261735969, 47.51096982161, 41.798060998804]
  variable_head: true
pipes:
- {id: A, from: W1, to: Sump, material: PE, diameter: 123.4, length: 500}
- {id: B, from: W2, to: Sump, material: PE, diameter: 158.6, length: 700}
- {id: Main, from: Outlet, to: Town, material: PE, diameter: 176.2, length: 1800}
