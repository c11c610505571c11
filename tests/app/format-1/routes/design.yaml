format: 1
name: Pipes along the tracks (made-up example)
economics: {currency: EUR, capital_charge: 0.08, energy_price: 0.25, hours_per_year: 8760}
limits: {max_velocity: 2}
materials:
  PE:
    headloss: {law: hazen-williams, c: 140}
    cost: {a: 14, b: 60, exponent: 1, per_kg: 5}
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
layout:
  material: PE
  zones:
  - area:
    - [850, 750]
    - [1250, 850]
    - [1400, 1300]
    - [900, 1350]
    factor: 4
  corridors:
  - line:
    - [0, 150]
    - [700, 300]
    - [1300, 700]
    - [2300, 750]
  - line:
    - [700, 300]
    - [650, 1200]
  - line:
    - [1800, 100]
    - [1850, 1400]
    factor: 1.3
  crossings:
  - line:
    - [350, -100]
    - [420, 600]
    - [250, 1500]
    cost: 6000
  open_ground: 1.9
wells:
- {id: B1, x: 80, y: 420, elevation: 96, efficiency: 0.6, static_depth: 18, specific_capacity: 1.5, flow: 9}
- {id: B2, x: 120, y: 1000, elevation: 97, efficiency: 0.6, static_depth: 20, specific_capacity: 1.2, flow: 7}
- {id: B3, x: 780, y: 1250, elevation: 101, efficiency: 0.6, static_depth: 22, specific_capacity: 1.4, flow: 8}
junctions:
- {id: School, x: 1950, y: 1300, elevation: 108, min_pressure: 10, demand: 7}
- {id: Market, x: 2250, y: 650, elevation: 104, min_pressure: 10, demand: 11}
- {id: Clinic, x: 1700, y: 180, elevation: 102, min_pressure: 10, demand: 6}
- {id: T1, x: 678.899, y: 679.82, elevation: 100.41}
- {id: T2, x: 354.983, y: 689.418, elevation: 97.79}
- {id: S1, x: 1824.085, y: 726.204, elevation: 107.79}
reservoirs:
- {id: Tower, x: 1500, y: 800, elevation: 112, level: 7.6163096315231, height_cost: 1500}
pipes:
- id: L1
  from: T1
  to: Tower
  material: PE
  diameter: 123.4
  via:
  - [1048.1777296633, 532.12296995147]
  - [1300, 700]
  - [1442.5346690191, 707.12753182244]
- id: L2
  from: B3
  to: T1
  material: PE
  diameter: 79.2
  via:
  - [652.69058036395, 1151.6565452451]
- {id: L3, from: T2, to: T1, material: PE, diameter: 96.8}
- {id: L4, from: B2, to: T2, material: PE, diameter: 66}
- {id: L5, from: B1, to: T2, material: PE, diameter: 79.2}
- id: L6
  from: Tower
  to: S1
  material: PE
  diameter: 123.4
  via:
  - [1566.1294367959, 713.31062805649]
- id: L7
  from: S1
  to: Clinic
  material: PE
  diameter: 55.4
  via:
  - [1806.9203903054, 280.04781584823]
- id: L8
  from: S1
  to: School
  material: PE
  diameter: 96.8
  via:
  - [1842.2952352187, 1199.6456705722]
- id: L9
  from: S1
  to: Market
  material: PE
  diameter: 79.2
  via:
  - [2178.5786038805, 743.9277031474]
