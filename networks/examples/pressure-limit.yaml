# A branched collector in which a pressure limit binds. Made-up data.
format: 1
name: Branched collector
economics: {currency: EUR, capital_charge: 0.06, energy_price: 0.18, hours_per_year: 7500}
materials:
  steel:
    headloss: {law: power, k: 0.001735, flow_exponent: 2, diameter_exponent: 5.3}
    cost: {a: 40, b: 1400, exponent: 1.6}
    upkeep: 0.02
    sizes:
    - {diameter: 141.0, cost: 84}
    - {diameter: 176.2, cost: 108}
    - {diameter: 220.4, cost: 147}
    - {diameter: 277.6, cost: 213}
    - {diameter: 312.8, cost: 258}
    - {diameter: 396.6, cost: 389}
    - {diameter: 440.6, cost: 470}
    - {diameter: 555.2, cost: 718}
wells:
- {id: W1, elevation: 103, static_depth: 27, specific_capacity: 8.1, flow: 66, efficiency: 0.51, max_pressure: 20.8}
- {id: W2, elevation: 100, static_depth: 19, specific_capacity: 4.4, flow: 44, efficiency: 0.72}
- {id: W3, elevation: 102, static_depth: 16, specific_capacity: 7.5, flow: 128, efficiency: 0.7}
- {id: W4, elevation: 103, static_depth: 19, specific_capacity: 7.9, flow: 101, efficiency: 0.51}
- {id: W5, elevation: 101, static_depth: 17, specific_capacity: 11.0, flow: 46, efficiency: 0.65}
- {id: W6, elevation: 103, static_depth: 16, specific_capacity: 11.2, flow: 118, efficiency: 0.5}
reservoirs:
- {id: R, elevation: 108, level: 4}
pipes:
- {id: P1, from: W1, to: W2, length: 900, material: steel}
- {id: P2, from: W2, to: W5, length: 650, material: steel}
- {id: P3, from: W3, to: W4, length: 400, material: steel}
- {id: P4, from: W4, to: W5, length: 1100, material: steel}
- {id: P5, from: W5, to: W6, length: 500, material: steel}
- {id: P6, from: W6, to: R, length: 2400, material: steel}
