# Three wells on one collector: the published example of the collector formula.
# The lengths and levels are made up; the diameters do not depend on them.
format: 1
name: Three-well collector
economics: {currency: RUB, capital_charge: 0.125, energy_price: 0.0065, hours_per_year: 8000, demand_charge: 18.6, reserve_factor: 1.2, power_factor: 0.85}
materials:
  steel:
    headloss: {law: power, k: 0.0017496, flow_exponent: 2, diameter_exponent: 5.3}
    cost: {a: 0, b: 60, exponent: 1.7}
    upkeep: 0.041
    sizes:
    - {diameter: 100}
    - {diameter: 150}
    - {diameter: 200}
    - {diameter: 250}
    - {diameter: 300}
    - {diameter: 400}
wells:
- {id: W1, elevation: 0, static_depth: 20, flow: 54, efficiency: 0.45}
- {id: W2, elevation: 0, static_depth: 20, flow: 72, efficiency: 0.48}
- {id: W3, elevation: 0, static_depth: 20, flow: 80, efficiency: 0.5}
reservoirs:
- {id: R, elevation: 0, level: 4}
pipes:
- {id: P1, from: W1, to: W2, length: 300, material: steel}
- {id: P2, from: W2, to: W3, length: 300, material: steel}
- {id: P3, from: W3, to: R, length: 500, material: steel}
