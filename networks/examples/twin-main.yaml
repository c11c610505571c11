# A main of two lines that must keep a town supplied during a repair. Made-up data.
# The emergency supply is illustrative: take yours from the code that applies.
format: 1
name: Pumped main of parallel lines
economics: {currency: EUR, capital_charge: 0.06, energy_price: 0.18, hours_per_year: 7500}
materials:
  steel:
    headloss: {law: power, k: 0.001735, flow_exponent: 2, diameter_exponent: 5.3}
    cost: {a: 40, b: 1400, exponent: 1.6}
    upkeep: 0.02
reliability: {emergency_supply: 0.85, failed_lines: 1}
pumps:
  D800:
    head: [90, 0, -500]
reservoirs:
- {id: R, elevation: 100}
stations:
- {id: S, from: R, to: outlet, pump: D800, count: 2, efficiency: 0.75}
junctions:
- {id: outlet, elevation: 100}
- {id: town, elevation: 110, demand: 1150, min_pressure: 20}
pipes:
- {id: main, from: outlet, to: town, length: 8000, material: steel, diameter: 400, lines: 2, cross_connection_loss: 1.05}
