# A town ring fed by gravity from two tanks. Made-up data.
format: 1
name: Town ring
units: {flow: L/s}
economics: {currency: EUR, discount_rate: 0.04, lifetime: 50}
limits: {min_pressure: 28, max_velocity: 2}
materials:
  PE100:
    headloss: {law: hazen-williams, c: 140}
    cost: {a: 55, b: 1500, exponent: 1.8}
    sizes: PE100-SDR17
reservoirs:
- {id: North, x: 0, y: 1900, elevation: 148, level: 4}
- {id: East, x: 2900, y: 300, elevation: 146, level: 4}
junctions:
- {id: A, x: 300, y: 1200, elevation: 112, demand: 18}
- {id: B, x: 1100, y: 1300, elevation: 108, demand: 26}
- {id: C, x: 1900, y: 1100, elevation: 110, demand: 14}
- {id: D, x: 2100, y: 300, elevation: 111, demand: 22}
- {id: E, x: 1200, y: 200, elevation: 104, demand: 31}
- {id: F, x: 300, y: 300, elevation: 109, demand: 12}
pipes:
- {id: North-A, from: North, to: A, material: PE100}
- {id: East-D, from: East, to: D, material: PE100}
- {id: AB, from: A, to: B, material: PE100}
- {id: BC, from: B, to: C, material: PE100}
- {id: CD, from: C, to: D, material: PE100}
- {id: DE, from: D, to: E, material: PE100}
- {id: EF, from: E, to: F, material: PE100}
- {id: FA, from: F, to: A, material: PE100}
- {id: BE, from: B, to: E, material: PE100}
