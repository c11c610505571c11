# Everything here is made up.
name: hamlet-2
note: layout
economics: {currency: EUR, discount_rate: 0.05, lifetime: 25, hours_per_year: 8760, energy_price: 0.173}
limits: {max_velocity: 2, burial_depth: 0.8}
terrain:
- [0.0, 0.0, 99.846]
- [300.0, 0.0, 102.169]
- [600.0, 0.0, 104.776]
- [900.0, 0.0, 106.26]
- [1200.0, 0.0, 107.752]
- [1500.0, 0.0, 109.16]
- [1800.0, 0.0, 111.178]
- [2100.0, 0.0, 113.327]
- [2400.0, 0.0, 115.975]
- [0.0, 300.0, 100.552]
- [300.0, 300.0, 101.564]
- [600.0, 300.0, 104.967]
- [900.0, 300.0, 107.115]
- [1200.0, 300.0, 110.775]
- [1500.0, 300.0, 110.88]
- [1800.0, 300.0, 111.296]
- [2100.0, 300.0, 112.788]
- [2400.0, 300.0, 115.965]
- [0.0, 600.0, 100.363]
- [300.0, 600.0, 102.686]
- [600.0, 600.0, 105.074]
- [900.0, 600.0, 110.049]
- [1200.0, 600.0, 116.212]
- [1500.0, 600.0, 116.354]
- [1800.0, 600.0, 114.25]
- [2100.0, 600.0, 113.449]
- [2400.0, 600.0, 115.991]
- [0.0, 900.0, 100.232]
- [300.0, 900.0, 102.669]
- [600.0, 900.0, 105.041]
- [900.0, 900.0, 111.818]
- [1200.0, 900.0, 118.12]
- [1500.0, 900.0, 117.972]
- [1800.0, 900.0, 113.521]
- [2100.0, 900.0, 112.848]
- [2400.0, 900.0, 114.288]
- [0.0, 1200.0, 100.406]
- [300.0, 1200.0, 101.87]
- [600.0, 1200.0, 105.241]
- [900.0, 1200.0, 109.347]
- [1200.0, 1200.0, 113.001]
- [1500.0, 1200.0, 114.823]
- [1800.0, 1200.0, 112.978]
- [2100.0, 1200.0, 114.008]
- [2400.0, 1200.0, 115.016]
- [0.0, 1500.0, 99.393]
- [300.0, 1500.0, 101.255]
- [600.0, 1500.0, 103.299]
- [900.0, 1500.0, 106.541]
- [1200.0, 1500.0, 108.025]
- [1500.0, 1500.0, 109.47]
- [1800.0, 1500.0, 112.359]
- [2100.0, 1500.0, 112.531]
- [2400.0, 1500.0, 115.095]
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
  SP5-75:
    head:
    - [0, 97.5]
    - [5, 75]
    - [7.0, 51.0]
    efficiency:
    - [0, 0.1]
    - [2.5, 0.403]
    - [5, 0.53]
    - [7.0, 0.456]
    price: 1990.0
  SP5-100:
    head:
    - [0, 130.0]
    - [5, 100]
    - [7.0, 68.0]
    efficiency:
    - [0, 0.1]
    - [2.5, 0.403]
    - [5, 0.53]
    - [7.0, 0.456]
    price: 2300.0
  SP8-75:
    head:
    - [0, 97.5]
    - [8, 75]
    - [11.2, 51.0]
    efficiency:
    - [0, 0.1]
    - [4.0, 0.426]
    - [8, 0.56]
    - [11.2, 0.482]
    price: 2540.0
  SP8-100:
    head:
    - [0, 130.0]
    - [8, 100]
    - [11.2, 68.0]
    efficiency:
    - [0, 0.1]
    - [4.0, 0.426]
    - [8, 0.56]
    - [11.2, 0.482]
    price: 2970.0
layout: {material: PE}
wells:
- id: BH1
  x: 514.0
  y: 918.0
  static_depth: 15.218
  candidate: true
  specific_capacity: 0.562
  max_drawdown: 15
  submergence: 3
  drilling_cost: 7100.0
  pump: [SP8-75]
  riser: {material: PE}
- id: BH2
  x: 529.0
  y: 1362.0
  static_depth: 29.067
  candidate: true
  specific_capacity: 0.688
  max_drawdown: 15
  submergence: 3
  drilling_cost: 7400.0
  pump: [SP8-100]
  riser: {material: PE}
reservoirs:
- id: Tower
  area:
  - [915.0, 529.0]
  - [1615.0, 529.0]
  - [1615.0, 1129.0]
  - [915.0, 1129.0]
  reserve: 15
  level: {min: 3, max: 25}
  height_cost: 900
  volume_cost: 260
junctions:
- {id: Tap1, x: 1789.0, y: 450.0, demand: 0.669, min_pressure: 7}
- {id: Tap2, x: 2219.0, y: 1397.0, demand: 1.133, min_pressure: 7}
- {id: Tap3, x: 986.0, y: 343.0, demand: 0.483, min_pressure: 7}
- {id: Tap4, x: 1716.0, y: 1129.0, demand: 0.94, min_pressure: 7}
- {id: Tap5, x: 1562.0, y: 986.0, demand: 1.056, min_pressure: 7}
- {id: Tap6, x: 2051.0, y: 124.0, demand: 0.569, min_pressure: 7}
- {id: Tap7, x: 2316.0, y: 910.0, demand: 0.45, min_pressure: 7}
