format: 1
name: A main that bears a power cut (made-up example)
economics: {currency: EUR, capital_charge: 0.07, energy_price: 0.16, hours_per_year: 6000}
limits: {burial_depth: 1.2}
materials:
  PE:
    headloss: {law: darcy-weisbach, roughness: 0.05}
    cost: {a: 45, b: 150, exponent: 1, per_kg: 4.5}
    sizes:
    - {name: 32 PE100 SDR11, diameter: 26, max_pressure: 163.2, mass: 0.261, outer_diameter: 32}
    - {name: 32 PE100 SDR17, diameter: 28, max_pressure: 102, mass: 0.18, outer_diameter: 32}
    - {name: 40 PE100 SDR11, diameter: 32.6, max_pressure: 163.2, mass: 0.403, outer_diameter: 40}
    - {name: 40 PE100 SDR17, diameter: 35.2, max_pressure: 102, mass: 0.271, outer_diameter: 40}
    - {name: 50 PE100 SDR11, diameter: 40.8, max_pressure: 163.2, mass: 0.627, outer_diameter: 50}
    - {name: 50 PE100 SDR17, diameter: 44, max_pressure: 102, mass: 0.423, outer_diameter: 50}
    - {name: 50 PE100 SDR26, diameter: 46, max_pressure: 61.2, mass: 0.288, outer_diameter: 50}
    - {name: 63 PE100 SDR11, diameter: 51.4, max_pressure: 163.2, mass: 0.995, outer_diameter: 63}
    - {name: 63 PE100 SDR17, diameter: 55.4, max_pressure: 102, mass: 0.675, outer_diameter: 63}
    - {name: 63 PE100 SDR26, diameter: 58, max_pressure: 61.2, mass: 0.454, outer_diameter: 63}
    - {name: 75 PE100 SDR11, diameter: 61.4, max_pressure: 163.2, mass: 1.391, outer_diameter: 75}
    - {name: 75 PE100 SDR17, diameter: 66, max_pressure: 102, mass: 0.952, outer_diameter: 75}
    - {name: 75 PE100 SDR26, diameter: 69.2, max_pressure: 61.2, mass: 0.627, outer_diameter: 75}
    - {name: 90 PE100 SDR11, diameter: 73.6, max_pressure: 163.2, mass: 2.012, outer_diameter: 90}
    - {name: 90 PE100 SDR17, diameter: 79.2, max_pressure: 102, mass: 1.371, outer_diameter: 90}
    - {name: 90 PE100 SDR26, diameter: 83, max_pressure: 61.2, mass: 0.908, outer_diameter: 90}
    - {name: 110 PE100 SDR11, diameter: 90, max_pressure: 163.2, mass: 3, outer_diameter: 110}
    - {name: 110 PE100 SDR17, diameter: 96.8, max_pressure: 102, mass: 2.047, outer_diameter: 110}
    - {name: 110 PE100 SDR26, diameter: 101.6, max_pressure: 61.2, mass: 1.333, outer_diameter: 110}
    - {name: 125 PE100 SDR11, diameter: 102.2, max_pressure: 163.2, mass: 3.885, outer_diameter: 125}
    - {name: 125 PE100 SDR17, diameter: 110.2, max_pressure: 102, mass: 2.611, outer_diameter: 125}
    - {name: 140 PE100 SDR11, diameter: 114.6, max_pressure: 163.2, mass: 4.85, outer_diameter: 140}
    - {name: 125 PE100 SDR26, diameter: 115.4, max_pressure: 61.2, mass: 1.731, outer_diameter: 125}
    - {name: 140 PE100 SDR17, diameter: 123.4, max_pressure: 102, mass: 3.28, outer_diameter: 140}
    - {name: 140 PE100 SDR26, diameter: 129.2, max_pressure: 61.2, mass: 2.181, outer_diameter: 140}
    - {name: 160 PE100 SDR11, diameter: 130.8, max_pressure: 163.2, mass: 6.369, outer_diameter: 160}
    - {name: 160 PE100 SDR17, diameter: 141, max_pressure: 102, mass: 4.29, outer_diameter: 160}
    - {name: 180 PE100 SDR11, diameter: 147.2, max_pressure: 163.2, mass: 8.05, outer_diameter: 180}
    - {name: 160 PE100 SDR26, diameter: 147.6, max_pressure: 61.2, mass: 2.861, outer_diameter: 160}
    - {name: 180 PE100 SDR17, diameter: 158.6, max_pressure: 102, mass: 5.435, outer_diameter: 180}
    - {name: 200 PE100 SDR11, diameter: 163.6, max_pressure: 163.2, mass: 9.927, outer_diameter: 200}
    - {name: 180 PE100 SDR26, diameter: 166.2, max_pressure: 61.2, mass: 3.583, outer_diameter: 180}
    - {name: 200 PE100 SDR17, diameter: 176.2, max_pressure: 102, mass: 6.716, outer_diameter: 200}
    - {name: 225 PE100 SDR11, diameter: 184, max_pressure: 163.2, mass: 12.578, outer_diameter: 225}
    - {name: 200 PE100 SDR26, diameter: 184.6, max_pressure: 61.2, mass: 4.442, outer_diameter: 200}
    - {name: 225 PE100 SDR17, diameter: 198.2, max_pressure: 102, mass: 8.507, outer_diameter: 225}
    - {name: 250 PE100 SDR11, diameter: 204.6, max_pressure: 163.2, mass: 15.48, outer_diameter: 250}
    - {name: 225 PE100 SDR26, diameter: 207.8, max_pressure: 61.2, mass: 5.584, outer_diameter: 225}
    - {name: 250 PE100 SDR17, diameter: 220.4, max_pressure: 102, mass: 10.444, outer_diameter: 250}
    - {name: 280 PE100 SDR11, diameter: 229.2, max_pressure: 163.2, mass: 19.402, outer_diameter: 280}
    - {name: 250 PE100 SDR26, diameter: 230.8, max_pressure: 61.2, mass: 6.924, outer_diameter: 250}
    - {name: 280 PE100 SDR17, diameter: 246.8, max_pressure: 102, mass: 13.118, outer_diameter: 280}
    - {name: 315 PE100 SDR11, diameter: 257.8, max_pressure: 163.2, mass: 24.575, outer_diameter: 315}
    - {name: 280 PE100 SDR26, diameter: 258.6, max_pressure: 61.2, mass: 8.645, outer_diameter: 280}
    - {name: 315 PE100 SDR17, diameter: 277.6, max_pressure: 102, mass: 16.624, outer_diameter: 315}
    - {name: 355 PE100 SDR11, diameter: 290.6, max_pressure: 163.2, mass: 31.185, outer_diameter: 355}
    - {name: 315 PE100 SDR26, diameter: 290.8, max_pressure: 61.2, mass: 10.996, outer_diameter: 315}
    - {name: 355 PE100 SDR17, diameter: 312.8, max_pressure: 102, mass: 21.137, outer_diameter: 355}
    - {name: 400 PE100 SDR11, diameter: 327.4, max_pressure: 163.2, mass: 39.61, outer_diameter: 400}
    - {name: 355 PE100 SDR26, diameter: 327.8, max_pressure: 61.2, mass: 13.93, outer_diameter: 355}
    - {name: 400 PE100 SDR17, diameter: 352.6, max_pressure: 102, mass: 26.757, outer_diameter: 400}
    - {name: 450 PE100 SDR11, diameter: 368.2, max_pressure: 163.2, mass: 50.2, outer_diameter: 450}
    - {name: 400 PE100 SDR26, diameter: 369.4, max_pressure: 61.2, mass: 17.659, outer_diameter: 400}
    - {name: 450 PE100 SDR17, diameter: 396.6, max_pressure: 102, mass: 33.909, outer_diameter: 450}
    - {name: 500 PE100 SDR11, diameter: 409.2, max_pressure: 163.2, mass: 61.921, outer_diameter: 500}
    - {name: 450 PE100 SDR26, diameter: 415.6, max_pressure: 61.2, mass: 22.334, outer_diameter: 450}
    - {name: 500 PE100 SDR17, diameter: 440.6, max_pressure: 102, mass: 41.907, outer_diameter: 500}
    - {name: 560 PE100 SDR11, diameter: 458.4, max_pressure: 163.2, mass: 77.608, outer_diameter: 560}
    - {name: 500 PE100 SDR26, diameter: 461.8, max_pressure: 61.2, mass: 27.558, outer_diameter: 500}
    - {name: 560 PE100 SDR17, diameter: 493.6, max_pressure: 102, mass: 52.473, outer_diameter: 560}
    - {name: 630 PE100 SDR11, diameter: 515.6, max_pressure: 163.2, mass: 98.3, outer_diameter: 630}
    - {name: 560 PE100 SDR26, diameter: 517.2, max_pressure: 61.2, mass: 34.581, outer_diameter: 560}
    - {name: 630 PE100 SDR17, diameter: 555.2, max_pressure: 102, mass: 66.495, outer_diameter: 630}
    - {name: 630 PE100 SDR26, diameter: 581.8, max_pressure: 61.2, mass: 43.81, outer_diameter: 630}
surge: {}
wells:
- {id: W1, elevation: 102, efficiency: 0.68, static_depth: 14, specific_capacity: 9, flow: 70}
- {id: W2, elevation: 100, efficiency: 0.7, air_vessel: 0.916, air_vessel_cost: 9000, static_depth: 12, specific_capacity: 12,
  flow: 90}
junctions:
- {id: Foot, elevation: 118}
reservoirs:
- {id: Tank, elevation: 158, level: 4}
pipes:
- {id: Link, from: W1, to: W2, material: PE, diameter: 176.2, length: 450}
- id: Valley
  from: W2
  to: Foot
  material: PE
  diameter: 246.8
  length: 1800
  profile:
  - [0, 100]
  - [700, 96]
  - [1800, 118]
- id: Hill
  from: Foot
  to: Tank
  material: PE
  diameter: 258.6
  length: 1100
  profile:
  - [0, 118]
  - [500, 146]
  - [750, 144]
  - [1100, 158]
