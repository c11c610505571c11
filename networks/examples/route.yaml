# A reservoir on a 2.5 km route: the published example of the reservoir position.
# After V. P. Starinsky, with the misprint in its profile corrected.
format: 1
name: Reservoir on a 2.5 km route
economics: {currency: RUB, capital_charge: 0.15, energy_price: 0.02, hours_per_year: 8760}
materials:
  steel:
    headloss: {law: power, k: 0.001735, flow_exponent: 2, diameter_exponent: 5.3}
    cost: {a: 0, b: 60, exponent: 1.7}
    upkeep: 0.023
wells:
- {id: field, elevation: 0, static_depth: 12, loss: 4.5, flow: 799.087, efficiency: 0.55}
reservoirs:
- id: R
  route:
    upstream: first-lift
    downstream: second-lift
    length: 2500
    profile: {start: 0, alpha: 0, beta: 7.2e-06, power: 2}
stations:
- {id: S2, from: R, to: outlet, efficiency: 0.6, loss: 1.5}
junctions:
- {id: outlet, at: R}
- {id: town, elevation: 45, demand: 799.087, min_pressure: 20}
pipes:
- {id: first-lift, from: field, to: R, material: steel, lines: 2, diameter: 400, resistance: 0.2062, unit_cost: 17, loss_factor: 1.065}
- {id: second-lift, from: outlet, to: town, material: steel, lines: 2, diameter: 500, resistance: 0.06222, unit_cost: 21, loss_factor: 2.14}
