# Everything here is made up.
name: ridge-1
note: optimize
year: 10
economics: {currency: EUR, discount_rate: 0.05, lifetime: 25, hours_per_year: 8760, energy_price: 0.142, air_valve_cost: 1500, washout_cost: 1000}
limits: {max_velocity: 2, burial_depth: 1.2}
surge: {allowance: 1, min_pressure: -3}
materials:
  PE:
    headloss: {law: hazen-williams, c: 140}
    sizes:
    - {name: 110 PN6, diameter: 101.6, outer_diameter: 110, wall: 4.2, max_pressure: 61.2, mass: 1.333}
    - {name: 110 PN10, diameter: 97.0, outer_diameter: 110, wall: 6.5, max_pressure: 102.0, mass: 2.018}
    - {name: 110 PN16, diameter: 90.0, outer_diameter: 110, wall: 10.0, max_pressure: 163.2, mass: 3.0}
    - {name: 160 PN6, diameter: 147.6, outer_diameter: 160, wall: 6.2, max_pressure: 61.2, mass: 2.861}
    - {name: 160 PN10, diameter: 141.2, outer_diameter: 160, wall: 9.4, max_pressure: 102.0, mass: 4.247}
    - {name: 160 PN16, diameter: 131.0, outer_diameter: 160, wall: 14.5, max_pressure: 163.2, mass: 6.329}
    - {name: 200 PN6, diameter: 184.6, outer_diameter: 200, wall: 7.7, max_pressure: 61.2, mass: 4.442}
    - {name: 200 PN10, diameter: 176.4, outer_diameter: 200, wall: 11.8, max_pressure: 102.0, mass: 6.662}
    - {name: 200 PN16, diameter: 163.6, outer_diameter: 200, wall: 18.2, max_pressure: 163.2, mass: 9.926}
    - {name: 250 PN6, diameter: 230.8, outer_diameter: 250, wall: 9.6, max_pressure: 61.2, mass: 6.924}
    - {name: 250 PN10, diameter: 220.6, outer_diameter: 250, wall: 14.7, max_pressure: 102.0, mass: 10.377}
    - {name: 250 PN16, diameter: 204.6, outer_diameter: 250, wall: 22.7, max_pressure: 163.2, mass: 15.479}
    - {name: 315 PN6, diameter: 290.8, outer_diameter: 315, wall: 12.1, max_pressure: 61.2, mass: 10.995}
    - {name: 315 PN10, diameter: 278.0, outer_diameter: 315, wall: 18.5, max_pressure: 102.0, mass: 16.456}
    - {name: 315 PN16, diameter: 257.8, outer_diameter: 315, wall: 28.6, max_pressure: 163.2, mass: 24.573}
    modulus: 1.25
    cost: {a: 45, b: 150, exponent: 1, per_kg: 4}
  steel:
    headloss: {law: hazen-williams, c: 110}
    cost: {a: 20, b: 0, exponent: 1, per_kg: 4}
    sizes:
    - {diameter: 78, mass: 11, max_pressure: 200}
    - {diameter: 102, mass: 16, max_pressure: 200}
    - {diameter: 128, mass: 22, max_pressure: 200}
    - {diameter: 154, mass: 28, max_pressure: 200}
pumps:
  W35-105:
    head:
    - [0, 136.5]
    - [35, 105]
    - [49.0, 71.4]
    efficiency:
    - [0, 0.1]
    - [17.5, 0.517]
    - [35, 0.68]
    - [49.0, 0.585]
    price: 7490.0
  W35-127:
    head:
    - [0, 165.1]
    - [35, 127]
    - [49.0, 86.36]
    efficiency:
    - [0, 0.1]
    - [17.5, 0.517]
    - [35, 0.68]
    - [49.0, 0.585]
    price: 8470.0
  W50-105:
    head:
    - [0, 136.5]
    - [50, 105]
    - [70.0, 71.4]
    efficiency:
    - [0, 0.1]
    - [25.0, 0.54]
    - [50, 0.71]
    - [70.0, 0.611]
    price: 9440.0
  W50-127:
    head:
    - [0, 165.1]
    - [50, 127]
    - [70.0, 86.36]
    efficiency:
    - [0, 0.1]
    - [25.0, 0.54]
    - [50, 0.71]
    - [70.0, 0.611]
    price: 10700.0
wells:
- id: W1
  elevation: 97.576
  static_depth: 17.935
  ageing: 0.02
  specific_capacity: 3.985
  max_drawdown: 18
  submergence: 3
  pump: [W35-105, W35-127, W50-105, W50-127]
  riser: {material: steel}
  air_vessel: {min: 0, max: 20}
  air_vessel_cost: 8000
- id: W2
  elevation: 100.016
  static_depth: 13.94
  ageing: 0.02
  specific_capacity: 4.607
  max_drawdown: 18
  submergence: 3
  pump: [W35-105, W35-127, W50-105, W50-127]
  riser: {material: steel}
- id: W3
  elevation: 100.58
  static_depth: 15.643
  ageing: 0.02
  specific_capacity: 3.757
  max_drawdown: 18
  submergence: 3
  pump: [W35-105, W35-127, W50-105, W50-127]
  riser: {material: steel}
- id: W4
  elevation: 100.594
  static_depth: 12.769
  ageing: 0.02
  specific_capacity: 5.292
  max_drawdown: 18
  submergence: 3
  pump: [W35-105, W35-127, W50-105, W50-127]
  riser: {material: steel}
  air_vessel: {min: 0, max: 20}
  air_vessel_cost: 8000
junctions:
- {id: Foot, elevation: 112}
- {id: Crest, elevation: 167.36}
reservoirs:
- {id: Tank, elevation: 168.75, level: 4, inflow: 154}
pipes:
- {id: C1, from: W1, to: W2, length: 342, material: PE}
- {id: C2, from: W2, to: W3, length: 456, material: PE}
- {id: C3, from: W3, to: W4, length: 398, material: PE}
- id: Valley
  from: W4
  to: Foot
  material: PE
  length: 1160.0
  profile:
  - [0, 100.594]
  - [435.0, 94]
  - [1160.0, 112]
- id: Climb
  from: Foot
  to: Crest
  material: PE
  length: 1015.0
  profile:
  - [0, 112]
  - [580.0, 136.144]
  - [1015.0, 167.36]
- id: Beyond
  from: Crest
  to: Tank
  material: PE
  length: 725.0
  profile:
  - [0, 167.36]
  - [348.0, 153.396]
  - [725.0, 168.75]
