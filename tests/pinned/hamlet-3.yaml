# Everything here is made up.
name: hamlet-3
note: layout
economics: {currency: EUR, discount_rate: 0.05, lifetime: 25, hours_per_year: 8760, energy_price: 0.209}
limits: {max_velocity: 2, burial_depth: 0.8}
terrain:
- [0.0, 0.0, 100.174]
- [300.0, 0.0, 102.505]
- [600.0, 0.0, 105.003]
- [900.0, 0.0, 105.793]
- [1200.0, 0.0, 108.628]
- [1500.0, 0.0, 110.664]
- [1800.0, 0.0, 111.774]
- [2100.0, 0.0, 113.183]
- [2400.0, 0.0, 117.148]
- [0.0, 300.0, 99.598]
- [300.0, 300.0, 101.69]
- [600.0, 300.0, 105.168]
- [900.0, 300.0, 107.498]
- [1200.0, 300.0, 109.974]
- [1500.0, 300.0, 111.895]
- [1800.0, 300.0, 111.53]
- [2100.0, 300.0, 114.624]
- [2400.0, 300.0, 115.951]
- [0.0, 600.0, 99.187]
- [300.0, 600.0, 102.472]
- [600.0, 600.0, 106.063]
- [900.0, 600.0, 109.799]
- [1200.0, 600.0, 115.002]
- [1500.0, 600.0, 113.93]
- [1800.0, 600.0, 113.73]
- [2100.0, 600.0, 114.737]
- [2400.0, 600.0, 115.643]
- [0.0, 900.0, 100.668]
- [300.0, 900.0, 102.519]
- [600.0, 900.0, 106.042]
- [900.0, 900.0, 112.81]
- [1200.0, 900.0, 117.351]
- [1500.0, 900.0, 116.595]
- [1800.0, 900.0, 114.458]
- [2100.0, 900.0, 113.546]
- [2400.0, 900.0, 116.908]
- [0.0, 1200.0, 99.793]
- [300.0, 1200.0, 102.088]
- [600.0, 1200.0, 104.288]
- [900.0, 1200.0, 110.016]
- [1200.0, 1200.0, 113.146]
- [1500.0, 1200.0, 114.329]
- [1800.0, 1200.0, 112.603]
- [2100.0, 1200.0, 114.396]
- [2400.0, 1200.0, 116.004]
- [0.0, 1500.0, 100.227]
- [300.0, 1500.0, 101.443]
- [600.0, 1500.0, 103.637]
- [900.0, 1500.0, 107.416]
- [1200.0, 1500.0, 109.911]
- [1500.0, 1500.0, 111.087]
- [1800.0, 1500.0, 113.208]
- [2100.0, 1500.0, 113.61]
- [2400.0, 1500.0, 116.904]
demand_profile: [0.1, 0.1, 0.4, 2.0, 1.5, 1.1, 1.0, 1.1, 1.7, 2.0, 0.8, 0.2]
pumping_profile: [0, 0, 0, 1, 1, 1, 1, 1, 1, 1, 1, 0]
reliability: {emergency_supply: 1, failed_wells: 1}
materials:
  PE:
    headloss: {law: hazen-williams, c: 140}
    sizes:
    - {name: 32 PN6, diameter: 29.6, outer_diameter: 32, wall: 1.2, max_pressure: 61.2, mass: 0.111}
    - {name: 32 PN10, diameter: 28.2, outer_diameter: 32, wall: 1.9, max_pressure: 102.0, mass: 0.172}
    - {name: 32 PN16, diameter: 26.2, outer_diameter: 32, wall: 2.9, max_pressure: 163.2, mass: 0.253}
    - {name: 40 PN6, diameter: 37.0, outer_diameter: 40, wall: 1.5, max_pressure: 61.2, mass: 0.173}
    - {name: 40 PN10, diameter: 35.2, outer_diameter: 40, wall: 2.4, max_pressure: 102.0, mass: 0.271}
    - {name: 40 PN16, diameter: 32.8, outer_diameter: 40, wall: 3.6, max_pressure: 163.2, mass: 0.393}
    - {name: 50 PN6, diameter: 46.2, outer_diameter: 50, wall: 1.9, max_pressure: 61.2, mass: 0.274}
    - {name: 50 PN10, diameter: 44.2, outer_diameter: 50, wall: 2.9, max_pressure: 102.0, mass: 0.41}
    - {name: 50 PN16, diameter: 41.0, outer_diameter: 50, wall: 4.5, max_pressure: 163.2, mass: 0.614}
    - {name: 63 PN6, diameter: 58.2, outer_diameter: 63, wall: 2.4, max_pressure: 61.2, mass: 0.436}
    - {name: 63 PN10, diameter: 55.6, outer_diameter: 63, wall: 3.7, max_pressure: 102.0, mass: 0.658}
    - {name: 63 PN16, diameter: 51.6, outer_diameter: 63, wall: 5.7, max_pressure: 163.2, mass: 0.98}
    - {name: 75 PN6, diameter: 69.2, outer_diameter: 75, wall: 2.9, max_pressure: 61.2, mass: 0.627}
    - {name: 75 PN10, diameter: 66.2, outer_diameter: 75, wall: 4.4, max_pressure: 102.0, mass: 0.932}
    - {name: 75 PN16, diameter: 61.4, outer_diameter: 75, wall: 6.8, max_pressure: 163.2, mass: 1.391}
    - {name: 90 PN6, diameter: 83.0, outer_diameter: 90, wall: 3.5, max_pressure: 61.2, mass: 0.908}
    - {name: 90 PN10, diameter: 79.4, outer_diameter: 90, wall: 5.3, max_pressure: 102.0, mass: 1.347}
    - {name: 90 PN16, diameter: 73.6, outer_diameter: 90, wall: 8.2, max_pressure: 163.2, mass: 2.012}
    - {name: 110 PN6, diameter: 101.6, outer_diameter: 110, wall: 4.2, max_pressure: 61.2, mass: 1.333}
    - {name: 110 PN10, diameter: 97.0, outer_diameter: 110, wall: 6.5, max_pressure: 102.0, mass: 2.018}
    - {name: 110 PN16, diameter: 90.0, outer_diameter: 110, wall: 10.0, max_pressure: 163.2, mass: 3.0}
    - {name: 125 PN6, diameter: 115.4, outer_diameter: 125, wall: 4.8, max_pressure: 61.2, mass: 1.731}
    - {name: 125 PN10, diameter: 110.2, outer_diameter: 125, wall: 7.4, max_pressure: 102.0, mass: 2.611}
    - {name: 125 PN16, diameter: 102.2, outer_diameter: 125, wall: 11.4, max_pressure: 163.2, mass: 3.885}
    modulus: 1.25
    cost: {a: 6, b: 20, exponent: 1, per_kg: 4}
pumps:
  SP3-75:
    head:
    - [0, 97.5]
    - [3, 75]
    - [4.2, 51.0]
    efficiency:
    - [0, 0.1]
    - [1.5, 0.38]
    - [3, 0.5]
    - [4.2, 0.43]
    price: 1570.0
  SP3-100:
    head:
    - [0, 130.0]
    - [3, 100]
    - [4.2, 68.0]
    efficiency:
    - [0, 0.1]
    - [1.5, 0.38]
    - [3, 0.5]
    - [4.2, 0.43]
    price: 1790.0
  SP4-75:
    head:
    - [0, 97.5]
    - [4, 75]
    - [5.6, 51.0]
    efficiency:
    - [0, 0.1]
    - [2.0, 0.403]
    - [4, 0.53]
    - [5.6, 0.456]
    price: 1790.0
  SP4-100:
    head:
    - [0, 130.0]
    - [4, 100]
    - [5.6, 68.0]
    efficiency:
    - [0, 0.1]
    - [2.0, 0.403]
    - [4, 0.53]
    - [5.6, 0.456]
    price: 2060.0
  SP7-75:
    head:
    - [0, 97.5]
    - [7, 75]
    - [9.8, 51.0]
    efficiency:
    - [0, 0.1]
    - [3.5, 0.426]
    - [7, 0.56]
    - [9.8, 0.482]
    price: 2360.0
  SP7-100:
    head:
    - [0, 130.0]
    - [7, 100]
    - [9.8, 68.0]
    efficiency:
    - [0, 0.1]
    - [3.5, 0.426]
    - [7, 0.56]
    - [9.8, 0.482]
    price: 2760.0
layout: {material: PE}
wells:
- id: BH1
  x: 211.0
  y: 1400.0
  static_depth: 29.441
  candidate: true
  specific_capacity: 0.304
  max_drawdown: 15
  submergence: 3
  drilling_cost: 12000.0
  pump: [SP3-75, SP3-100, SP4-75, SP4-100, SP7-75, SP7-100]
  riser: {material: PE}
- id: BH2
  x: 643.0
  y: 900.0
  static_depth: 18.633
  candidate: true
  specific_capacity: 0.405
  max_drawdown: 15
  submergence: 3
  drilling_cost: 11900.0
  pump: [SP3-75, SP3-100, SP4-75, SP4-100, SP7-75, SP7-100]
  riser: {material: PE}
- id: BH3
  x: 972.0
  y: 1152.0
  static_depth: 15.882
  candidate: true
  specific_capacity: 0.366
  max_drawdown: 15
  submergence: 3
  drilling_cost: 9600.0
  pump: [SP3-75, SP3-100, SP4-75, SP4-100, SP7-75, SP7-100]
  riser: {material: PE}
- id: BH4
  x: 800.0
  y: 126.0
  static_depth: 25.025
  candidate: true
  specific_capacity: 0.369
  max_drawdown: 15
  submergence: 3
  drilling_cost: 11700.0
  pump: [SP3-75, SP3-100, SP4-75, SP4-100, SP7-75, SP7-100]
  riser: {material: PE}
- id: BH5
  x: 401.0
  y: 169.0
  static_depth: 23.892
  candidate: true
  specific_capacity: 0.402
  max_drawdown: 15
  submergence: 3
  drilling_cost: 8400.0
  pump: [SP3-75, SP3-100, SP4-75, SP4-100, SP7-75, SP7-100]
  riser: {material: PE}
- id: BH6
  x: 332.0
  y: 740.0
  static_depth: 23.418
  candidate: true
  specific_capacity: 0.608
  max_drawdown: 15
  submergence: 3
  drilling_cost: 10400.0
  pump: [SP3-75, SP3-100, SP4-75, SP4-100, SP7-75, SP7-100]
  riser: {material: PE}
reservoirs:
- id: Tower
  area:
  - [846.0, 567.0]
  - [1546.0, 567.0]
  - [1546.0, 1167.0]
  - [846.0, 1167.0]
  reserve: 15
  level: {min: 3, max: 25}
  height_cost: 900
  volume_cost: 260
junctions:
- {id: Tap1, x: 1678.0, y: 1134.0, demand: 0.613, min_pressure: 7}
- {id: Tap2, x: 1471.0, y: 77.0, demand: 1.121, min_pressure: 7}
- {id: Tap3, x: 1665.0, y: 337.0, demand: 0.924, min_pressure: 7}
- {id: Tap4, x: 1975.0, y: 594.0, demand: 0.485, min_pressure: 7}
- {id: Tap5, x: 1452.0, y: 1323.0, demand: 0.79, min_pressure: 7}
- {id: Tap6, x: 1470.0, y: 538.0, demand: 0.831, min_pressure: 7}
