# Six wells and no pipes yet. Made-up data.
format: 1
name: Six wells
economics: {currency: EUR, capital_charge: 0.06, energy_price: 0.18, hours_per_year: 7500}
materials:
  steel:
    headloss: {law: power, k: 0.001735, flow_exponent: 2, diameter_exponent: 5.3}
    cost: {a: 40, b: 1400, exponent: 1.6}
    upkeep: 0.02
layout: {material: steel}
wells:
- {id: W1, elevation: 102, static_depth: 23, specific_capacity: 7.0, flow: 112, efficiency: 0.54, x: 781, y: 1197}
- {id: W2, elevation: 100, static_depth: 25, specific_capacity: 8.9, flow: 125, efficiency: 0.72, x: 1447, y: 1213}
- {id: W3, elevation: 99, static_depth: 25, specific_capacity: 10.8, flow: 76, efficiency: 0.62, x: 959, y: 1438}
- {id: W4, elevation: 100, static_depth: 19, specific_capacity: 4.0, flow: 78, efficiency: 0.64, x: 1870, y: 1386}
- {id: W5, elevation: 100, static_depth: 30, specific_capacity: 5.5, flow: 114, efficiency: 0.53, x: 810, y: 110}
- {id: W6, elevation: 103, static_depth: 27, specific_capacity: 5.1, flow: 87, efficiency: 0.56, x: 984, y: 830}
reservoirs:
- {id: R, x: 2600, y: 400, elevation: 108, level: 4}
