format: 1
name: Hill village, ready to sign (made-up example)
year: 10
economics: {currency: EUR, capital_charge: 0.07, energy_price: 0.17, hours_per_year: 8760, air_valve_cost: 1400, washout_cost: 900}
limits: {max_velocity: 2, max_sizes: 3, burial_depth: 1.2}
materials:
  PE:
    headloss: {law: hazen-williams, c: 140}
    cost: {a: 45, b: 150, exponent: 1, per_kg: 5}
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
  steel:
    headloss: {law: hazen-williams, c: 110}
    cost: {a: 20, b: 0, exponent: 1, per_kg: 4}
    sizes:
    - {name: 2 in steel STD, diameter: 52.48, max_pressure: 200.4, mass: 5.437, outer_diameter: 60.3}
    - {name: 3 in steel STD, diameter: 77.92, max_pressure: 200.4, mass: 11.293, outer_diameter: 88.9}
    - {name: 4 in steel STD, diameter: 102.26, max_pressure: 200.4, mass: 16.075, outer_diameter: 114.3}
    - {name: 5 in steel STD, diameter: 128.2, max_pressure: 200.4, mass: 21.767, outer_diameter: 141.3}
    - {name: 6 in steel STD, diameter: 154.08, max_pressure: 200.4, mass: 28.264, outer_diameter: 168.3}
    - {name: 8 in steel STD, diameter: 202.74, max_pressure: 200.4, mass: 42.549, outer_diameter: 219.1}
    - {name: 10 in steel STD, diameter: 254.46, max_pressure: 200.4, mass: 60.292, outer_diameter: 273}
    - {name: 12 in steel STD, diameter: 304.74, max_pressure: 200.4, mass: 73.861, outer_diameter: 323.8}
    - {name: 14 in steel STD, diameter: 336.54, max_pressure: 200.4, mass: 81.335, outer_diameter: 355.6}
    - {name: 16 in steel STD, diameter: 387.34, max_pressure: 200.4, mass: 93.274, outer_diameter: 406.4}
    - {name: 18 in steel STD, diameter: 437.94, max_pressure: 200.4, mass: 105.166, outer_diameter: 457}
    - {name: 20 in steel STD, diameter: 488.94, max_pressure: 200.4, mass: 117.152, outer_diameter: 508}
    - {name: 24 in steel STD, diameter: 590.94, max_pressure: 200.4, mass: 141.125, outer_diameter: 610}
    - {name: 30 in steel STD, diameter: 742.94, max_pressure: 200.4, mass: 176.849, outer_diameter: 762}
    - {name: 36 in steel STD, diameter: 894.94, max_pressure: 200.4, mass: 212.572, outer_diameter: 914}
    - {name: 42 in steel STD, diameter: 1047.94, max_pressure: 200.4, mass: 248.531, outer_diameter: 1067}
    - {name: 48 in steel STD, diameter: 1199.94, max_pressure: 192.4, mass: 284.255, outer_diameter: 1219}
pumps:
  W30:
    head:
    - [0, 60]
    - [30, 45]
    - [42, 29]
    efficiency:
    - [0, 0.1]
    - [15, 0.5]
    - [30, 0.66]
    - [42, 0.57]
    price: 5200
    diameter: 145
  W45:
    head:
    - [0, 64]
    - [45, 48]
    - [63, 31]
    efficiency:
    - [0, 0.1]
    - [22, 0.52]
    - [45, 0.69]
    - [63, 0.59]
    price: 6400
    diameter: 145
  W70:
    head:
    - [0, 66]
    - [70, 50]
    - [98, 32]
    efficiency:
    - [0, 0.1]
    - [35, 0.54]
    - [70, 0.71]
    - [98, 0.6]
    price: 8300
    diameter: 195
  B40:
    head:
    - [0, 150]
    - [40, 118]
    - [56, 82]
    efficiency:
    - [0, 0.1]
    - [20, 0.55]
    - [40, 0.72]
    - [56, 0.62]
    price: 7800
  B75:
    head:
    - [0, 160]
    - [75, 124]
    - [105, 84]
    efficiency:
    - [0, 0.1]
    - [38, 0.57]
    - [75, 0.75]
    - [105, 0.64]
    price: 12500
reliability: {emergency_supply: 1, failed_wells: 1}
conditions:
  drought:
    wells.*.static_depth: {scale: 1.4}
  fire: {duration: 2, junctions.School.demand: 65, junctions.Outlet.min_pressure: 10, junctions.Saddle.min_pressure: 10, junctions.Square.min_pressure: 10,
    junctions.School.min_pressure: 10}
wells:
- id: Old
  x: 0
  y: 0
  elevation: 100
  existing: true
  existing_pumps: 1
  static_depth: 14
  specific_capacity: 5
  ageing: 0.02
  pump: W30
  riser: {material: steel, diameter: 102.26, length: 30.271232365853}
  max_drawdown: 14
  submergence: 3
  casing: 170
  screen_depth: 42
- id: North
  x: 250
  y: 300
  elevation: 101
  static_depth: 16
  specific_capacity: 7
  ageing: 0.02
  pump: W30
  riser: {material: steel, diameter: 102.26, length: 30.942928102444}
  max_drawdown: 14
  drilling_cost: 48000
  submergence: 3
  casing: 250
  screen_depth: 45
- id: South
  x: 200
  y: -350
  elevation: 99
  static_depth: 13
  specific_capacity: 6
  ageing: 0.02
  pump: W30
  riser: {material: steel, diameter: 102.26, length: 27.816893116359}
  max_drawdown: 14
  drilling_cost: 41000
  standby: true
  submergence: 3
  casing: 250
  screen_depth: 45
junctions:
- {id: Outlet, at: Sump}
- {id: Saddle, x: 1900, y: 100, elevation: 158}
- {id: Square, x: 3700, y: 700, elevation: 186, min_pressure: 25, demand: 55}
- {id: School, x: 4300, y: 500, elevation: 182, min_pressure: 25, demand: 15}
reservoirs:
- {id: Sump, x: 600, y: 0, elevation: 108, level: 3, existing: true, storage: true}
- {id: Tower, x: 3100, y: 400, elevation: 205, level: 8.4186169299306, height_cost: 4000, volume_cost: 300, reserve: 120,
  storage: true}
stations:
- {id: Lift, from: Sump, to: Outlet, pump: B75, standby: 1, building_cost: 60000}
pipes:
- {id: A, from: Old, to: Sump, material: PE, diameter: 110.2, existing: true, throttle: 19806.479418228}
- {id: B, from: North, to: Sump, material: PE, diameter: 115.4}
- {id: C, from: South, to: Sump, material: PE, diameter: 115.4}
- id: Lower
  from: Outlet
  to: Saddle
  material: PE
  diameter: 130.8
  length: 1350
  profile:
  - [0, 108]
  - [300, 103]
  - [900, 166]
  - [1350, 158]
- id: Upper
  from: Saddle
  to: Tower
  material: PE
  diameter: 176.2
  length: 1300
  profile:
  - [0, 158]
  - [350, 149]
  - [1300, 205]
  throttle: 3600.3407031728
- {id: Down, from: Tower, to: Square, material: PE, diameter: 176.2}
- {id: Street, from: Square, to: School, material: PE, diameter: 79.2, existing: true}
- {id: Beside, from: Square, to: School, material: PE, diameter: 115.4}
