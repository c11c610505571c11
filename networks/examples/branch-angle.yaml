# A tee that slides along a straight main. Made-up data.
format: 1
name: One branch on a straight main
economics: {currency: EUR, capital_charge: 0.06, energy_price: 0.18, hours_per_year: 7500}
materials:
  steel:
    headloss: {law: power, k: 0.001735, flow_exponent: 2, diameter_exponent: 5.3}
    cost: {a: 40, b: 1400, exponent: 1.6}
    upkeep: 0.02
wells:
- {id: W1, elevation: 104, static_depth: 22, specific_capacity: 5.9, flow: 107, efficiency: 0.65, x: 0, y: 0}
- {id: W2, elevation: 102, static_depth: 20, specific_capacity: 5.8, flow: 98, efficiency: 0.52, x: 1000, y: 600}
reservoirs:
- {id: R, x: 3000, y: 0, elevation: 108, level: 4}
junctions:
- id: tee
  x: {min: 0, max: 3000}
  y: 0
  elevation: 100
pipes:
- {id: transit, from: W1, to: tee, material: steel}
- {id: branch, from: W2, to: tee, material: steel}
- {id: trunk, from: tee, to: R, material: steel}
