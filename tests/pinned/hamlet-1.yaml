# Everything here is made up.
name: hamlet-1
note: layout
economics: {currency: EUR, discount_rate: 0.05, lifetime: 25, hours_per_year: 8760, energy_price: 0.268}
limits: {max_velocity: 2, burial_depth: 0.8}
terrain:
- [0.0, 0.0, 99.268]
- [300.0, 0.0, 101.511]
- [600.0, 0.0, 102.822]
- [900.0, 0.0, 104.703]
- [1200.0, 0.0, 107.601]
- [1500.0, 0.0, 108.597]
- [1800.0, 0.0, 110.582]
- [2100.0, 0.0, 113.013]
- [2400.0, 0.0, 114.577]
- [0.0, 300.0, 100.45]
- [300.0, 300.0, 101.789]
- [600.0, 300.0, 103.0]
- [900.0, 300.0, 104.834]
- [1200.0, 300.0, 109.521]
- [1500.0, 300.0, 111.762]
- [1800.0, 300.0, 111.859]
- [2100.0, 300.0, 112.918]
- [2400.0, 300.0, 114.285]
- [0.0, 600.0, 100.226]
- [300.0, 600.0, 102.543]
- [600.0, 600.0, 102.584]
- [900.0, 600.0, 106.196]
- [1200.0, 600.0, 111.273]
- [1500.0, 600.0, 115.899]
- [1800.0, 600.0, 116.683]
- [2100.0, 600.0, 114.537]
- [2400.0, 600.0, 114.064]
- [0.0, 900.0, 99.52]
- [300.0, 900.0, 102.388]
- [600.0, 900.0, 103.529]
- [900.0, 900.0, 106.22]
- [1200.0, 900.0, 112.123]
- [1500.0, 900.0, 116.548]
- [1800.0, 900.0, 117.397]
- [2100.0, 900.0, 114.308]
- [2400.0, 900.0, 114.466]
- [0.0, 1200.0, 99.383]
- [300.0, 1200.0, 102.311]
- [600.0, 1200.0, 102.836]
- [900.0, 1200.0, 104.749]
- [1200.0, 1200.0, 109.616]
- [1500.0, 1200.0, 113.043]
- [1800.0, 1200.0, 113.821]
- [2100.0, 1200.0, 112.751]
- [2400.0, 1200.0, 113.297]
- [0.0, 1500.0, 99.014]
- [300.0, 1500.0, 101.997]
- [600.0, 1500.0, 103.857]
- [900.0, 1500.0, 105.87]
- [1200.0, 1500.0, 106.756]
- [1500.0, 1500.0, 108.633]
- [1800.0, 1500.0, 111.015]
- [2100.0, 1500.0, 112.7]
- [2400.0, 1500.0, 114.585]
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
  SP4-55:
    head:
    - [0, 71.5]
    - [4, 55]
    - [5.6, 37.4]
    efficiency:
    - [0, 0.1]
    - [2.0, 0.38]
    - [4, 0.5]
    - [5.6, 0.43]
    price: 1560.0
  SP4-75:
    head:
    - [0, 97.5]
    - [4, 75]
    - [5.6, 51.0]
    efficiency:
    - [0, 0.1]
    - [2.0, 0.38]
    - [4, 0.5]
    - [5.6, 0.43]
    price: 1790.0
  SP4-100:
    head:
    - [0, 130.0]
    - [4, 100]
    - [5.6, 68.0]
    efficiency:
    - [0, 0.1]
    - [2.0, 0.38]
    - [4, 0.5]
    - [5.6, 0.43]
    price: 2060.0
  SP7-55:
    head:
    - [0, 71.5]
    - [7, 55]
    - [9.8, 37.4]
    efficiency:
    - [0, 0.1]
    - [3.5, 0.403]
    - [7, 0.53]
    - [9.8, 0.456]
    price: 2020.0
  SP7-75:
    head:
    - [0, 97.5]
    - [7, 75]
    - [9.8, 51.0]
    efficiency:
    - [0, 0.1]
    - [3.5, 0.403]
    - [7, 0.53]
    - [9.8, 0.456]
    price: 2360.0
  SP7-100:
    head:
    - [0, 130.0]
    - [7, 100]
    - [9.8, 68.0]
    efficiency:
    - [0, 0.1]
    - [3.5, 0.403]
    - [7, 0.53]
    - [9.8, 0.456]
    price: 2760.0
  SP11-55:
    head:
    - [0, 71.5]
    - [11, 55]
    - [15.4, 37.4]
    efficiency:
    - [0, 0.1]
    - [5.5, 0.426]
    - [11, 0.56]
    - [15.4, 0.482]
    price: 2550.0
  SP11-75:
    head:
    - [0, 97.5]
    - [11, 75]
    - [15.4, 51.0]
    efficiency:
    - [0, 0.1]
    - [5.5, 0.426]
    - [11, 0.56]
    - [15.4, 0.482]
    price: 3020.0
  SP11-100:
    head:
    - [0, 130.0]
    - [11, 100]
    - [15.4, 68.0]
    efficiency:
    - [0, 0.1]
    - [5.5, 0.426]
    - [11, 0.56]
    - [15.4, 0.482]
    price: 3560.0
layout: {material: PE}
wells:
- id: BH1
  x: 193.0
  y: 725.0
  static_depth: 29.056
  candidate: true
  specific_capacity: 0.518
  max_drawdown: 15
  submergence: 3
  drilling_cost: 11600.0
  pump: [SP4-55, SP4-75, SP4-100, SP7-55, SP7-75, SP7-100, SP11-55, SP11-75, SP11-100]
  riser: {material: PE}
- id: BH2
  x: 900.0
  y: 642.0
  static_depth: 19.174
  candidate: true
  specific_capacity: 0.559
  max_drawdown: 15
  submergence: 3
  drilling_cost: 8500.0
  pump: [SP4-55, SP4-75, SP4-100, SP7-55, SP7-75, SP7-100, SP11-55, SP11-75, SP11-100]
  riser: {material: PE}
- id: BH3
  x: 610.0
  y: 84.0
  static_depth: 29.132
  candidate: true
  specific_capacity: 1.066
  max_drawdown: 15
  submergence: 3
  drilling_cost: 12800.0
  pump: [SP4-55, SP4-75, SP4-100, SP7-55, SP7-75, SP7-100, SP11-55, SP11-75, SP11-100]
  riser: {material: PE}
- id: BH4
  x: 690.0
  y: 1337.0
  static_depth: 17.797
  candidate: true
  specific_capacity: 0.761
  max_drawdown: 15
  submergence: 3
  drilling_cost: 9200.0
  pump: [SP4-55, SP4-75, SP4-100, SP7-55, SP7-75, SP7-100, SP11-55, SP11-75, SP11-100]
  riser: {material: PE}
reservoirs:
- id: Tower
  area:
  - [1202.0, 469.0]
  - [1902.0, 469.0]
  - [1902.0, 1069.0]
  - [1202.0, 1069.0]
  reserve: 15
  level: {min: 3, max: 25}
  height_cost: 900
  volume_cost: 260
junctions:
- {id: Tap1, x: 1902.0, y: 300.0, demand: 1.255, min_pressure: 7}
- {id: Tap2, x: 1475.0, y: 58.0, demand: 0.53, min_pressure: 7}
- {id: Tap3, x: 1281.0, y: 640.0, demand: 1.254, min_pressure: 7}
- {id: Tap4, x: 1054.0, y: 936.0, demand: 0.681, min_pressure: 7}
- {id: Tap5, x: 1452.0, y: 1065.0, demand: 0.781, min_pressure: 7}
- {id: Tap6, x: 1848.0, y: 654.0, demand: 1.145, min_pressure: 7}
- {id: Tap7, x: 2158.0, y: 935.0, demand: 0.768, min_pressure: 7}
- {id: Tap8, x: 2075.0, y: 529.0, demand: 0.895, min_pressure: 7}
- {id: Tap9, x: 1688.0, y: 325.0, demand: 0.425, min_pressure: 7}
