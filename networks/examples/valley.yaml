# A whole project to sign: 25 well sites in a river valley, for a hill town 6 km away.
# Everything here is made up: terrain, roads, aquifer, pumps, prices and ageing rates are illustrative.
format: 1
name: River valley supply (made-up example)
year: 10                      # the design must hold with wells of this age
economics: {currency: EUR, discount_rate: 0.05, lifetime: 30, energy_price: 0.17, hours_per_year: 8760, demand_charge: 60,
            air_valve_cost: 2500, washout_cost: 1800}
limits: {max_velocity: 2, min_spacing: 250, max_sizes: 4, burial_depth: 1.2}
terrain: valley-terrain.asc
aquifer: {transmissivity: 520, radius_of_influence: 1200}
demand_profile: [0.5, 0.5, 0.5, 0.5, 0.5, 0.7, 1.1, 1.4, 1.4, 1.2, 1.1, 1.1,
                 1.2, 1.2, 1.1, 1.1, 1.1, 1.2, 1.4, 1.4, 1.2, 1.1, 0.8, 0.7]

reliability: {emergency_supply: 0.7, failed_lines: 1, failed_wells: 1}
conditions:
  drought: {wells.*.static_depth: {scale: 1.3}}
surge: {allowance: 1, min_pressure: -3}

materials:
  PE100:
    headloss: {law: darcy-weisbach, roughness: 0.05}
    upkeep: 0.01
    modulus: 1.25 GPa
    sizes: valley-sizes.csv   # in three pressure classes
  steel:
    headloss: {law: hazen-williams, c: 110}
    cost: {a: 20, b: 0, exponent: 1, per_kg: 5.5}
    upkeep: 0.03
    sizes: steel-standard
pumps: valley-pumps.csv

layout:
  material: PE100
  open_ground: 1.3
  corridors:
    file: valley-roads.geojson
    crs: local
    columns: {factor: SURFACE}
    values: {factor: {earth: 1, gravel: 1.05, asphalt: 1.15}}
  zones:
  - {area: [[4300, 1750], [5300, 1650], [5500, 2900], [4400, 3000]], factor: 3}   # rock
  forbidden:
  - [[2350, 1950], [3000, 1850], [3400, 2250], [3150, 2750], [2500, 2700]]        # protected wood
  - [[1150, 1150], [1500, 1020], [1850, 1200], [1780, 1500], [1350, 1560]]        # lake

wells:
  file: valley-wells.csv      # three old wells, and 25 sites
  columns: {candidate: Status, existing: Status, riser.existing: Status, ageing: Clogging, drilling_cost: Quoted,
            pump: Pumps that fit, riser.diameter: Riser bore, riser.length: Pump depth}
  values:
    candidate: {proposed: true, in use: false}
    existing: {proposed: false, in use: true}
    riser.existing: {proposed: false, in use: true}
  defaults: {pump: [P40, P60, P90, P110], flow.min: 20, max_drawdown: 20, submergence: 3, drilling_cost: 0,
             riser.material: steel,
             air_vessel: {min: 0, max: 4}, air_vessel_cost: 9000}
reservoirs:
- {id: Tank, area: [[2000, 500], [6200, 500], [6200, 3000], [2000, 3000]], level: 4, inflow: 650, volume_cost: 220}
stations:
- {id: Lift, from: Tank, to: Outlet, pump: [H480-75, H480-90, H480-110], count: {min: 2, max: 3}, standby: 1, loss: 2,
   building_cost: 180000, air_vessel: {min: 0, max: 40}, air_vessel_cost: 6000}
junctions:
- {id: Outlet, at: Tank}
- {id: Town, x: 8000, y: 2450, demand: 650, min_pressure: 30}
pipes:
- {id: Old-a, from: Old1, to: Old2, material: steel, diameter: 154.08, existing: true}
- {id: Old-b, from: Old2, to: Old3, material: steel, diameter: 202.74, existing: true}
- {id: Main, from: Outlet, to: Town, material: PE100, lines: {min: 2, max: 3}, trench_factor: 0.85,
   cross_connection_cost: 16000, cross_connection_loss: 1.05}
