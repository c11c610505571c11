# Water hammer: classes, sizes and an air vessel for a rising main, chosen together so that it withstands a power cut.
# Everything here is made up.
format: 1
name: A main that withstands a power cut (made-up example)
economics: {currency: EUR, capital_charge: 0.07, energy_price: 0.16, hours_per_year: 6000}
limits: {burial_depth: 1.2}
surge: {allowance: 1.0, min_pressure: 0}
materials:
  PE:
    headloss: {law: darcy-weisbach, roughness: 0.05}
    cost: {a: 45, b: 150, exponent: 1, per_kg: 4.5}
    sizes: PE100                # brings its ratings and wave speeds
wells:
- {id: W1, elevation: 102, static_depth: 14, specific_capacity: 9, flow: 70, efficiency: 0.68}
- {id: W2, elevation: 100, static_depth: 12, specific_capacity: 12, flow: 90, efficiency: 0.7,
   air_vessel: {min: 0, max: 5}, air_vessel_cost: 9000}
junctions:
- {id: Foot, elevation: 118}
reservoirs:
- {id: Tank, elevation: 158, level: 4}
pipes:
- {id: Link, from: W1, to: W2, length: 450, material: PE}
- {id: Valley, from: W2, to: Foot, length: 1800, material: PE, profile: [[0, 100], [700, 96], [1800, 118]]}
- {id: Hill, from: Foot, to: Tank, length: 1100, material: PE, profile: [[0, 118], [500, 146], [750, 144], [1100, 158]]}
