# Everything here is made up.
name: field-1
note: layout
year: 10
economics: {currency: EUR, discount_rate: 0.05, lifetime: 25, hours_per_year: 8760, energy_price: 0.136, demand_charge: 60}
limits: {max_velocity: 2, burial_depth: 1.2}
terrain:
- [0.0, 0.0, 99.153]
- [800.0, 0.0, 104.894]
- [1600.0, 0.0, 110.963]
- [2400.0, 0.0, 116.651]
- [3200.0, 0.0, 123.255]
- [4000.0, 0.0, 126.259]
- [4800.0, 0.0, 129.556]
- [5600.0, 0.0, 134.721]
- [6400.0, 0.0, 139.21]
- [0.0, 500.0, 99.011]
- [800.0, 500.0, 105.58]
- [1600.0, 500.0, 110.808]
- [2400.0, 500.0, 118.087]
- [3200.0, 500.0, 127.724]
- [4000.0, 500.0, 126.835]
- [4800.0, 500.0, 129.203]
- [5600.0, 500.0, 135.689]
- [6400.0, 500.0, 139.388]
- [0.0, 1000.0, 100.429]
- [800.0, 1000.0, 105.438]
- [1600.0, 1000.0, 109.338]
- [2400.0, 1000.0, 116.636]
- [3200.0, 1000.0, 126.013]
- [4000.0, 1000.0, 127.595]
- [4800.0, 1000.0, 129.878]
- [5600.0, 1000.0, 135.943]
- [6400.0, 1000.0, 139.838]
- [0.0, 1500.0, 99.904]
- [800.0, 1500.0, 104.679]
- [1600.0, 1500.0, 109.996]
- [2400.0, 1500.0, 114.63]
- [3200.0, 1500.0, 122.119]
- [4000.0, 1500.0, 126.0]
- [4800.0, 1500.0, 129.799]
- [5600.0, 1500.0, 135.583]
- [6400.0, 1500.0, 139.317]
- [0.0, 2000.0, 100.006]
- [800.0, 2000.0, 105.006]
- [1600.0, 2000.0, 109.4]
- [2400.0, 2000.0, 114.676]
- [3200.0, 2000.0, 120.757]
- [4000.0, 2000.0, 125.927]
- [4800.0, 2000.0, 130.591]
- [5600.0, 2000.0, 136.024]
- [6400.0, 2000.0, 140.755]
- [0.0, 2500.0, 100.003]
- [800.0, 2500.0, 105.463]
- [1600.0, 2500.0, 110.274]
- [2400.0, 2500.0, 115.461]
- [3200.0, 2500.0, 119.109]
- [4000.0, 2500.0, 125.231]
- [4800.0, 2500.0, 130.812]
- [5600.0, 2500.0, 135.601]
- [6400.0, 2500.0, 139.46]
aquifer: {transmissivity: 611, radius_of_influence: 1200}
demand_profile: [0.5, 0.6, 1.3, 1.2, 1.4, 1.0]
reliability: {emergency_supply: 0.9, failed_wells: 1}
conditions:
  drought:
    wells.*.static_depth: {scale: 1.3}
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
    - {name: 400 PN6, diameter: 369.2, outer_diameter: 400, wall: 15.4, max_pressure: 61.2, mass: 17.769}
    - {name: 400 PN10, diameter: 353.0, outer_diameter: 400, wall: 23.5, max_pressure: 102.0, mass: 26.543}
    - {name: 400 PN16, diameter: 327.2, outer_diameter: 400, wall: 36.4, max_pressure: 163.2, mass: 39.705}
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
  W40-45:
    head:
    - [0, 58.5]
    - [40, 45]
    - [56.0, 30.6]
    efficiency:
    - [0, 0.1]
    - [20.0, 0.502]
    - [40, 0.66]
    - [56.0, 0.568]
    price: 4780.0
  W40-65:
    head:
    - [0, 84.5]
    - [40, 65]
    - [56.0, 44.2]
    efficiency:
    - [0, 0.1]
    - [20.0, 0.502]
    - [40, 0.66]
    - [56.0, 0.568]
    price: 6010.0
  W65-45:
    head:
    - [0, 58.5]
    - [65, 45]
    - [91.0, 30.6]
    efficiency:
    - [0, 0.1]
    - [32.5, 0.524]
    - [65, 0.69]
    - [91.0, 0.593]
    price: 6470.0
  W65-65:
    head:
    - [0, 84.5]
    - [65, 65]
    - [91.0, 44.2]
    efficiency:
    - [0, 0.1]
    - [32.5, 0.524]
    - [65, 0.69]
    - [91.0, 0.593]
    price: 8190.0
  W95-45:
    head:
    - [0, 58.5]
    - [95, 45]
    - [133.0, 30.6]
    efficiency:
    - [0, 0.1]
    - [47.5, 0.547]
    - [95, 0.72]
    - [133.0, 0.619]
    price: 8260.0
  W95-65:
    head:
    - [0, 84.5]
    - [95, 65]
    - [133.0, 44.2]
    efficiency:
    - [0, 0.1]
    - [47.5, 0.547]
    - [95, 0.72]
    - [133.0, 0.619]
    price: 10510.0
  H100-65:
    head:
    - [0, 84.5]
    - [100, 65]
    - [140.0, 44.2]
    efficiency:
    - [0, 0.1]
    - [50.0, 0.578]
    - [100, 0.76]
    - [140.0, 0.654]
    price: 10870.0
  H100-80:
    head:
    - [0, 104.0]
    - [100, 80]
    - [140.0, 54.4]
    efficiency:
    - [0, 0.1]
    - [50.0, 0.578]
    - [100, 0.76]
    - [140.0, 0.654]
    price: 12470.0
  H100-100:
    head:
    - [0, 130.0]
    - [100, 100]
    - [140.0, 68.0]
    efficiency:
    - [0, 0.1]
    - [50.0, 0.578]
    - [100, 0.76]
    - [140.0, 0.654]
    price: 14480.0
  H150-65:
    head:
    - [0, 84.5]
    - [150, 65]
    - [210.0, 44.2]
    efficiency:
    - [0, 0.1]
    - [75.0, 0.6]
    - [150, 0.79]
    - [210.0, 0.679]
    price: 14240.0
  H150-80:
    head:
    - [0, 104.0]
    - [150, 80]
    - [210.0, 54.4]
    efficiency:
    - [0, 0.1]
    - [75.0, 0.6]
    - [150, 0.79]
    - [210.0, 0.679]
    price: 16370.0
  H150-100:
    head:
    - [0, 130.0]
    - [150, 100]
    - [210.0, 68.0]
    efficiency:
    - [0, 0.1]
    - [75.0, 0.6]
    - [150, 0.79]
    - [210.0, 0.679]
    price: 19040.0
layout: {material: PE}
wells:
- id: S1
  x: 1360.0
  y: 761.0
  static_depth: 10.093
  candidate: true
  ageing: 0.02
  specific_capacity: 8.563
  max_drawdown: 18
  submergence: 3
  drilling_cost: 75000.0
  pump: [W40-45, W40-65, W65-45, W65-65, W95-45, W95-65]
  riser: {material: steel}
- id: S2
  x: 847.0
  y: 1759.0
  static_depth: 14.982
  candidate: true
  ageing: 0.02
  specific_capacity: 7.755
  max_drawdown: 18
  submergence: 3
  drilling_cost: 57000.0
  pump: [W40-45, W40-65, W65-45, W65-65, W95-45, W95-65]
  riser: {material: steel}
- id: S3
  x: 1039.0
  y: 2061.0
  static_depth: 12.689
  candidate: true
  ageing: 0.02
  specific_capacity: 4.797
  max_drawdown: 18
  submergence: 3
  drilling_cost: 68000.0
  pump: [W40-45, W40-65, W65-45, W65-65, W95-45, W95-65]
  riser: {material: steel}
- id: S4
  x: 1939.0
  y: 505.0
  static_depth: 8.474
  candidate: true
  ageing: 0.02
  specific_capacity: 8.443
  max_drawdown: 18
  submergence: 3
  drilling_cost: 75000.0
  pump: [W40-45, W40-65, W65-45, W65-65, W95-45, W95-65]
  riser: {material: steel}
- id: S5
  x: 159.0
  y: 1084.0
  static_depth: 14.348
  candidate: true
  ageing: 0.02
  specific_capacity: 7.2
  max_drawdown: 18
  submergence: 3
  drilling_cost: 78000.0
  pump: [W40-45, W40-65, W65-45, W65-65, W95-45, W95-65]
  riser: {material: steel}
- id: S6
  x: 1512.0
  y: 2321.0
  static_depth: 13.298
  candidate: true
  ageing: 0.02
  specific_capacity: 8.769
  max_drawdown: 18
  submergence: 3
  drilling_cost: 73000.0
  pump: [W40-45, W40-65, W65-45, W65-65, W95-45, W95-65]
  riser: {material: steel}
- id: S7
  x: 833.0
  y: 1319.0
  static_depth: 12.341
  candidate: true
  ageing: 0.02
  specific_capacity: 5.559
  max_drawdown: 18
  submergence: 3
  drilling_cost: 65000.0
  pump: [W40-45, W40-65, W65-45, W65-65, W95-45, W95-65]
  riser: {material: steel}
- id: S8
  x: 543.0
  y: 1676.0
  static_depth: 9.84
  candidate: true
  ageing: 0.02
  specific_capacity: 4.077
  max_drawdown: 18
  submergence: 3
  drilling_cost: 57000.0
  pump: [W40-45, W40-65, W65-45, W65-65, W95-45, W95-65]
  riser: {material: steel}
- id: S9
  x: 1353.0
  y: 1846.0
  static_depth: 11.894
  candidate: true
  ageing: 0.02
  specific_capacity: 7.936
  max_drawdown: 18
  submergence: 3
  drilling_cost: 57000.0
  pump: [W40-45, W40-65, W65-45, W65-65, W95-45, W95-65]
  riser: {material: steel}
- id: S10
  x: 1688.0
  y: 1319.0
  static_depth: 12.69
  candidate: true
  ageing: 0.02
  specific_capacity: 6.261
  max_drawdown: 18
  submergence: 3
  drilling_cost: 70000.0
  pump: [W40-45, W40-65, W65-45, W65-65, W95-45, W95-65]
  riser: {material: steel}
reservoirs:
- id: Tank
  area:
  - [1200, 500]
  - [3600, 500]
  - [3600, 2000]
  - [1200, 2000]
  level: 4
  inflow: 200.0
  volume_cost: 220
stations:
- id: Lift
  from: Tank
  to: Outlet
  pump: [H100-65, H100-80, H100-100, H150-65, H150-80, H150-100]
  count: {min: 2, max: 3}
  standby: 1
  loss: 2
  building_cost: 120000
junctions:
- {id: Outlet, at: Tank}
- {id: Town, x: 6200, y: 1810, demand: 200.0, min_pressure: 30}
pipes:
- {id: Main, from: Outlet, to: Town, material: PE}
