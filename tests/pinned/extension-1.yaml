# Everything here is made up.
name: extension-1
note: optimize
year: 10
economics: {currency: EUR, discount_rate: 0.05, lifetime: 25, hours_per_year: 8760, energy_price: 0.132}
limits: {max_velocity: 2.5}
aquifer: {transmissivity: 516, radius_of_influence: 900}
demand_profile: [0.4, 1.3, 1.5, 0.8]
conditions:
  fire: {duration: 2, junctions.J30.demand: 57.791, junctions.*.min_pressure: 14}
materials:
  PE:
    headloss: {law: hazen-williams, c: 140}
    sizes:
    - {name: 90 PN10, diameter: 79.4, outer_diameter: 90, wall: 5.3, max_pressure: 102.0, mass: 1.347}
    - {name: 110 PN10, diameter: 97.0, outer_diameter: 110, wall: 6.5, max_pressure: 102.0, mass: 2.018}
    - {name: 160 PN10, diameter: 141.2, outer_diameter: 160, wall: 9.4, max_pressure: 102.0, mass: 4.247}
    - {name: 200 PN10, diameter: 176.4, outer_diameter: 200, wall: 11.8, max_pressure: 102.0, mass: 6.662}
    - {name: 250 PN10, diameter: 220.6, outer_diameter: 250, wall: 14.7, max_pressure: 102.0, mass: 10.377}
    modulus: 1.25
    cost: {a: 70, b: 150, exponent: 1, per_kg: 4}
  steel:
    headloss: {law: hazen-williams, c: 110}
    cost: {a: 20, b: 0, exponent: 1, per_kg: 4}
    sizes:
    - {diameter: 78, mass: 11, max_pressure: 200}
    - {diameter: 102, mass: 16, max_pressure: 200}
    - {diameter: 128, mass: 22, max_pressure: 200}
    - {diameter: 154, mass: 28, max_pressure: 200}
  iron:
    headloss: {law: hazen-williams, c: 100}
pumps:
  W31-75:
    head:
    - [0, 97.5]
    - [31, 75]
    - [43.4, 51.0]
    efficiency:
    - [0, 0.1]
    - [15.5, 0.517]
    - [31, 0.68]
    - [43.4, 0.585]
    price: 5600.0
  W31-95:
    head:
    - [0, 123.5]
    - [31, 95]
    - [43.4, 64.6]
    efficiency:
    - [0, 0.1]
    - [15.5, 0.517]
    - [31, 0.68]
    - [43.4, 0.585]
    price: 6500.0
  W49-75:
    head:
    - [0, 97.5]
    - [49, 75]
    - [68.6, 51.0]
    efficiency:
    - [0, 0.1]
    - [24.5, 0.54]
    - [49, 0.71]
    - [68.6, 0.611]
    price: 7490.0
  W49-95:
    head:
    - [0, 123.5]
    - [49, 95]
    - [68.6, 64.6]
    efficiency:
    - [0, 0.1]
    - [24.5, 0.54]
    - [49, 0.71]
    - [68.6, 0.611]
    price: 8730.0
wells:
- id: Old1
  x: -969.0
  y: 50.0
  elevation: 98.975
  static_depth: 16.27
  specific_capacity: 6.097
  ageing: 0.02
  max_drawdown: 16
  submergence: 3
  pump: [W31-75, W31-95, W49-75, W49-95]
  riser: {material: steel, diameter: 102, length: 45, existing: true}
  existing: true
- id: Old2
  x: -967.0
  y: 1130.0
  elevation: 98.612
  static_depth: 20.39
  specific_capacity: 5.315
  ageing: 0.02
  max_drawdown: 16
  submergence: 3
  pump: [W31-75, W31-95, W49-75, W49-95]
  riser: {material: steel, diameter: 102, length: 45, existing: true}
  existing: true
- id: Site1
  x: -1166.0
  y: 660.0
  elevation: 102.476
  static_depth: 21.113
  specific_capacity: 5.088
  ageing: 0.02
  max_drawdown: 16
  submergence: 3
  pump: [W31-75, W31-95, W49-75, W49-95]
  riser: {material: steel}
  candidate: true
  drilling_cost: 47000.0
- id: Site2
  x: -1461.0
  y: -258.0
  elevation: 99.225
  static_depth: 20.581
  specific_capacity: 4.31
  ageing: 0.02
  max_drawdown: 16
  submergence: 3
  pump: [W31-75, W31-95, W49-75, W49-95]
  riser: {material: steel}
  candidate: true
  drilling_cost: 66000.0
- id: Site3
  x: -1505.0
  y: 836.0
  elevation: 105.282
  static_depth: 20.672
  specific_capacity: 6.295
  ageing: 0.02
  max_drawdown: 16
  submergence: 3
  pump: [W31-75, W31-95, W49-75, W49-95]
  riser: {material: steel}
  candidate: true
  drilling_cost: 43000.0
- id: Site4
  x: -677.0
  y: 553.0
  elevation: 102.303
  static_depth: 21.846
  specific_capacity: 5.679
  ageing: 0.02
  max_drawdown: 16
  submergence: 3
  pump: [W31-75, W31-95, W49-75, W49-95]
  riser: {material: steel}
  candidate: true
  drilling_cost: 52000.0
reservoirs:
- {id: Tower, x: -200, y: 400, elevation: 120, level: 30, reserve: 350, existing: true}
junctions:
- {id: Works, x: -500, y: 400, elevation: 110}
- {id: J00, x: -8, y: -10, elevation: 111.108, demand: 12.575, min_pressure: 25}
- {id: J01, x: -54, y: 351, elevation: 113.5, demand: 11.29, min_pressure: 25}
- {id: J02, x: -35, y: 802, elevation: 113.952, demand: 13.1, min_pressure: 25}
- {id: J10, x: 430, y: -38, elevation: 108.164, demand: 9.38, min_pressure: 25}
- {id: J11, x: 499, y: 360, elevation: 109.474, demand: 11.227, min_pressure: 25}
- {id: J12, x: 452, y: 754, elevation: 110.997, demand: 11.539, min_pressure: 25}
- {id: J20, x: 872, y: 58, elevation: 108.41, demand: 7.938, min_pressure: 25}
- {id: J21, x: 896, y: 445, elevation: 107.575, demand: 7.373, min_pressure: 25}
- {id: J22, x: 843, y: 777, elevation: 106.414, demand: 7.463, min_pressure: 25}
- {id: J30, x: 1347, y: 28, elevation: 105.633, demand: 7.791, min_pressure: 25}
- {id: J31, x: 1294, y: 356, elevation: 103.842, demand: 12.675, min_pressure: 25}
- {id: J32, x: 1309, y: 813, elevation: 102.604, demand: 9.999, min_pressure: 25}
pipes:
- {id: Feed, from: Tower, to: J01, material: iron, diameter: 250, existing: true}
- {id: J00-J10, from: J00, to: J10, material: iron, existing: true, diameter: 150}
- {id: J00-J01, from: J00, to: J01, material: iron, existing: true, diameter: 150}
- {id: J01-J11, from: J01, to: J11, material: iron, existing: true, diameter: 150}
- {id: New-J01-J11, from: J01, to: J11, material: PE, candidate: true}
- {id: J01-J02, from: J01, to: J02, material: iron, existing: true, diameter: 150}
- {id: New-J01-J02, from: J01, to: J02, material: PE, candidate: true}
- {id: J02-J12, from: J02, to: J12, material: iron, existing: true, diameter: 100}
- {id: J10-J20, from: J10, to: J20, material: iron, existing: true, diameter: 80}
- {id: J10-J11, from: J10, to: J11, material: iron, existing: true, diameter: 80}
- {id: J11-J21, from: J11, to: J21, material: iron, existing: true, diameter: 100}
- {id: New-J11-J21, from: J11, to: J21, material: PE, candidate: true}
- {id: J11-J12, from: J11, to: J12, material: iron, existing: true, diameter: 100}
- {id: New-J11-J12, from: J11, to: J12, material: PE, candidate: true}
- {id: J12-J22, from: J12, to: J22, material: iron, existing: true, diameter: 80}
- {id: J20-J30, from: J20, to: J30, material: iron, existing: true, diameter: 100}
- {id: J20-J21, from: J20, to: J21, material: iron, existing: true, diameter: 100}
- {id: J21-J31, from: J21, to: J31, material: iron, existing: true, diameter: 80}
- {id: New-J21-J31, from: J21, to: J31, material: PE, candidate: true}
- {id: J21-J22, from: J21, to: J22, material: iron, existing: true, diameter: 100}
- {id: J22-J32, from: J22, to: J32, material: iron, existing: true, diameter: 80}
- {id: J30-J31, from: J30, to: J31, material: iron, existing: true, diameter: 100}
- {id: New-J30-J31, from: J30, to: J31, material: PE, candidate: true}
- {id: J31-J32, from: J31, to: J32, material: iron, existing: true, diameter: 100}
- {id: New-J31-J32, from: J31, to: J32, material: PE, candidate: true}
- {id: From-Old1, from: Old1, to: Works, material: iron, diameter: 125, existing: true}
- {id: From-Old2, from: Old2, to: Works, material: iron, diameter: 125, existing: true}
- {id: From-Site1, from: Site1, to: Works, material: PE}
- {id: From-Site2, from: Site2, to: Works, material: PE}
- {id: From-Site3, from: Site3, to: Works, material: PE}
- {id: From-Site4, from: Site4, to: Works, material: PE}
- {id: Rising, from: Works, to: Tower, material: iron, diameter: 150, existing: true}
- {id: New-Rising, from: Works, to: Tower, material: PE, candidate: true}
