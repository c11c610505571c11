# Made up: wells by a river, one of them still to be placed, that must protect a marsh and be cleaned as they clog.
name: Riverside (made-up data)
year: 3  # The design must still hold after three more years of clogging.
economics: {currency: EUR, discount_rate: 0.04, lifetime: 30, energy_price: 0.18, hours_per_year: 8000}
materials:
  PE:
    headloss: {law: hazen-williams, c: 135}
    cost: {a: 45, b: 1300, exponent: 1.6}
    sizes: PE100-PN10
aquifer:
  transmissivity: 650
  saturated_thickness: 24
  boundaries:
  - {type: river, through: [[0, 0], [1200, 60]]}
control_points:
- {id: Marsh, x: 150, y: 520, max_drawdown: 0.65}
- {id: Farm well, x: 1000, y: 480, max_drawdown: 1}
wells:
- {id: W1, x: 150, y: 200, elevation: 101, static_depth: 4, radius: 0.2, flow: {min: 20, max: 110}, efficiency: 0.68,
   max_drawdown: 12, ageing: 0.09, age: 3, cleaning: {cost: 6000, recovery: 0.8}}
- {id: W2, x: 450, y: 260, elevation: 102, static_depth: 5, radius: 0.2, flow: {min: 20, max: 110}, efficiency: 0.68,
   max_drawdown: 12, ageing: 0.12, age: 5, cleaning: {cost: 6000, recovery: 0.8}}
- {id: New, x: {min: 600, max: 1000}, y: {min: 150, max: 420}, elevation: 102, static_depth: 5, radius: 0.25,
   flow: {min: 20, max: 110}, efficiency: 0.7, max_drawdown: 12, ageing: 0.08, cleaning: {cost: 6000, recovery: 0.8}}
reservoirs:
- {id: Works, x: 600, y: 620, elevation: 112, level: 4, inflow: 220}
pipes:
- {id: P1, from: W1, to: W2, material: PE, diameter: 141, existing: true}
- {id: P2, from: W2, to: Works, material: PE, diameter: 198.2, existing: true}
- {id: P3, from: New, to: Works, material: PE}
