# Made up: three wells fill a low tank, and a station lifts the water to the town's tank, under a tariff of three prices.
name: Night tariff (made-up data)
economics:
  currency: EUR
  hours_per_year: 8760
  demand_charge: 40
  tariff: [0.09, 0.09, 0.09, 0.17, 0.17, 0.17, 0.17, 0.17, 0.28, 0.28, 0.17, 0.09]  # Two hours each, from midnight.
demand_profile: [0.4, 0.4, 0.4, 0.4, 0.5, 0.8, 1.3, 1.6, 1.4, 1.2, 1.1, 1.1, 1.2, 1.1, 1, 1, 1.1, 1.4, 1.6, 1.5, 1.2, 1, 0.8, 0.5]
aquifer: {transmissivity: 420, radius_of_influence: 900}
materials:
  PE: {headloss: {law: hazen-williams, c: 135}}
pumps:
  Small: {head: [[0, 52], [45, 40], [65, 26]], efficiency: [[20, 0.5], [45, 0.69], [65, 0.58]]}
  Large: {head: [[0, 54], [70, 42], [100, 28]], efficiency: [[30, 0.52], [70, 0.73], [100, 0.61]]}
  Booster: {head: [[0, 78], [85, 62], [120, 44]], efficiency: [[40, 0.58], [85, 0.77], [120, 0.68]]}
wells:
- {id: W1, x: 0, y: 0, elevation: 100, static_depth: 19, specific_capacity: 7, pump: Large, max_drawdown: 14, existing: true}
- {id: W2, x: 250, y: 0, elevation: 101, static_depth: 20, specific_capacity: 4.5, pump: Small, max_drawdown: 14, existing: true}
- {id: W3, x: 480, y: 90, elevation: 102, static_depth: 21, specific_capacity: 6, pump: Large, max_drawdown: 14, existing: true}
reservoirs:
- {id: Low, x: 900, y: 100, elevation: 106, level: 2, tank: {surface: 90, min_level: 0.5, max_level: 4}}
- {id: High, x: 2700, y: 500, elevation: 160, level: 2.5, tank: {surface: 190, min_level: 1, max_level: 5}}
junctions:
- {id: Outlet, x: 930, y: 100, elevation: 106}
- {id: Town, x: 3300, y: -200, elevation: 122, demand: 95, min_pressure: 25}
stations:
- {id: Lift, from: Low, to: Outlet, pump: Booster, count: 2, existing: true}
pipes:
- {id: A, from: W1, to: W2, diameter: 141, material: PE, existing: true}
- {id: B, from: W2, to: W3, diameter: 176, material: PE, existing: true}
- {id: C, from: W3, to: Low, diameter: 220, material: PE, existing: true}
- {id: Main, from: Outlet, to: High, diameter: 220, material: PE, existing: true}
- {id: Supply, from: High, to: Town, diameter: 220, material: PE, existing: true}
