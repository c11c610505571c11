# Four pumped wells on one main: the published example of the operating point.
# After V. I. Kritskaya and V. V. Ivashechkin. The diameters are those that its resistances imply.
format: 1
name: Four wells on one main
pumps:
  ECV8-25-100:
    head: [172.42, 2305.7, -833143]
wells:
- id: W1
  elevation: 0
  static_depth: 38.7
  specific_capacity: 3
  pump: ECV8-25-100
  riser: {length: 66, resistance: 281.3}
- id: W2
  elevation: 0
  static_depth: 40
  specific_capacity: 0.6
  pump: ECV8-25-100
  riser: {length: 83, resistance: 1500}
- id: W3
  elevation: 0
  static_depth: 43.7
  specific_capacity: 0.8
  pump: ECV8-25-100
  riser: {length: 66, resistance: 281.3}
- id: W4
  elevation: 0
  static_depth: 41.8
  specific_capacity: 1.6
  pump: ECV8-25-100
  riser: {length: 61, resistance: 281.3}
junctions:
- {id: A, elevation: 0}
reservoirs:
- {id: R, elevation: 50}
pipes:
- {id: L1, from: W1, to: A, length: 30, diameter: 104, resistance: 281.3}
- {id: L2, from: W2, to: A, length: 40, diameter: 76, resistance: 1500}
- {id: L3, from: W3, to: A, length: 150, diameter: 155, resistance: 33.94}
- {id: L4, from: W4, to: A, length: 10, diameter: 104, resistance: 281.3}
- {id: AB, from: A, to: R, length: 500, diameter: 155, resistance: 33.94}
