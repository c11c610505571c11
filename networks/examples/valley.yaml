# A whole project: 25 well sites in a river valley, for a hill town 6 km away.
# Everything here is made up: terrain, aquifer, prices, ageing rates and the emergency supply are illustrative.
format: 1
name: River valley supply (made-up example)
year: 10                      # the design must hold with wells of this age
economics: {currency: EUR, discount_rate: 0.05, lifetime: 30, energy_price: 0.17, hours_per_year: 8760, demand_charge: 60}
limits: {min_pressure: 0, max_pressure: 130, max_velocity: 2, min_spacing: 250}
terrain: valley-terrain.asc
aquifer: {transmissivity: 520, radius_of_influence: 1200}
demand_profile: [0.5, 0.5, 0.5, 0.5, 0.5, 0.7, 1.1, 1.4, 1.4, 1.2, 1.1, 1.1,
                 1.2, 1.2, 1.1, 1.1, 1.1, 1.2, 1.4, 1.4, 1.2, 1.1, 0.8, 0.7]
reliability: {emergency_supply: 0.7, failed_lines: 1}

materials:
  PE100:
    headloss: {law: darcy-weisbach, roughness: 0.05}
    upkeep: 0.01
    sizes: valley-sizes.csv
  steel:
    headloss: {law: hazen-williams, c: 110}
    cost: {a: 30, b: 2600, exponent: 1.5}
    upkeep: 0.03
    sizes: steel-schedule-40
pumps:
  P40: {head: [[0, 58], [40, 42], [55, 27]], efficiency: [[0, 0.1], [20, 0.52], [40, 0.67], [55, 0.58]], price: 7500}
  P60: {head: [[0, 60], [60, 44], [85, 26]], efficiency: [[0, 0.1], [30, 0.54], [60, 0.70], [85, 0.60]], price: 9000}
  P90: {head: [[0, 62], [90, 45], [125, 27]], efficiency: [[0, 0.1], [45, 0.56], [90, 0.73], [125, 0.62]], price: 11500}
  P110: {head: [[0, 76], [110, 55], [150, 35]], efficiency: [[0, 0.1], [55, 0.57], [110, 0.74], [150, 0.63]], price: 15000}

layout:
  material: PE100
  forbidden:
  - [[2350, 1950], [3000, 1850], [3400, 2250], [3150, 2750], [2500, 2700]]    # protected wood
  - [[1150, 1150], [1500, 1020], [1850, 1200], [1780, 1500], [1350, 1560]]    # lake

wells: valley-wells.csv       # three old wells, and 25 sites with their drilling costs
reservoirs:
- {id: Tank, area: [[2000, 500], [6200, 500], [6200, 3000], [2000, 3000]], level: 4, inflow: 650, volume_cost: 220}
stations:
- {id: Lift, from: Tank, to: Outlet, efficiency: 0.78, loss: 2, count: 2, standby: 1}
junctions:
- {id: Outlet, at: Tank}
- {id: Town, x: 8000, y: 2450, demand: 650, min_pressure: 30}
pipes:
- {id: Old-a, from: Old1, to: Old2, material: steel, diameter: 154.08, existing: true}
- {id: Old-b, from: Old2, to: Old3, material: steel, diameter: 202.74, existing: true}
- {id: Main, from: Outlet, to: Town, material: PE100, lines: {min: 2, max: 3}, trench_factor: 0.85,
   cross_connection_cost: 16000, cross_connection_loss: 1.05}
