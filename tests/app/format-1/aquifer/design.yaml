format: 1
name: Riverside (made-up data)
year: 3
economics: {currency: EUR, discount_rate: 0.04, lifetime: 30, energy_price: 0.18, hours_per_year: 8000}
materials:
  PE:
    headloss: {law: hazen-williams, c: 135}
    cost: {a: 45, b: 1300, exponent: 1.6}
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
aquifer:
  transmissivity: 650
  saturated_thickness: 24
  boundaries:
  - type: river
    through:
    - [0, 0]
    - [1200, 60]
wells:
- id: W1
  x: 150
  y: 200
  elevation: 101
  efficiency: 0.68
  static_depth: 4
  radius: 0.2
  ageing: 0.09
  age: 3
  cleaning: {cost: 6000, recovery: 0.8}
  flow: 57.380759559149
  max_drawdown: 12
- id: W2
  x: 450
  y: 260
  elevation: 102
  efficiency: 0.68
  static_depth: 5
  radius: 0.2
  ageing: 0.12
  age: 5
  cleaning: {cost: 6000, recovery: 0.8}
  flow: 52.619240440076
  max_drawdown: 12
- id: New
  x: 719.66031762675
  y: 172.88447735842
  elevation: 102
  efficiency: 0.7
  static_depth: 5
  radius: 0.25
  ageing: 0.08
  cleaning: {cost: 6000, recovery: 0.8}
  flow: 110
  max_drawdown: 12
reservoirs:
- {id: Works, x: 600, y: 620, elevation: 112, level: 4, inflow: 220}
pipes:
- {id: P1, from: W1, to: W2, material: PE, diameter: 141, existing: true}
- {id: P2, from: W2, to: Works, material: PE, diameter: 198.2, existing: true}
- {id: P3, from: New, to: Works, material: PE, diameter: 220.4}
control_points:
- {id: Marsh, x: 150, y: 520, max_drawdown: 0.65}
- {id: Farm well, x: 1000, y: 480, max_drawdown: 1}
