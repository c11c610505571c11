# A village's supply, from a driller's spreadsheet in degrees to the standpipes, on 16 hours of power.
# Everything here is made up.
format: 1
name: Village water supply (made-up example)
economics: {currency: USD, discount_rate: 0.08, lifetime: 20, energy_price: 0.22, hours_per_year: 8760}
limits: {max_velocity: 2, burial_depth: 0.8}
terrain: village-survey.csv
demand_profile:  [0.1, 0.1, 0.4, 2.0, 1.5, 1.1, 1.0, 1.1, 1.7, 2.0, 0.8, 0.2]     # two hours each, from midnight
pumping_profile: [0, 0, 0, 1, 1, 1, 1, 1, 1, 1, 1, 0]                             # power from 06:00 to 22:00
reliability: {emergency_supply: 1, failed_wells: 1}                               # any one borehole may be out
surge: {allowance: 1, min_pressure: -3}

materials:
  PE:
    headloss: {law: darcy-weisbach, roughness: 0.05}
    cost: {a: 6, b: 20, exponent: 1, per_kg: 3.5}
    sizes: PE100
pumps: village-pumps.csv

wells:
  file: village-boreholes.csv
  columns: {latitude: GPS South, longitude: GPS East, screen_depth: First screen, casing: Casing ID,
            drilling_cost: Cost to complete, candidate: Status}
  values: {candidate: {existing: false, test hole: true}}
  ignore: [Driller's remarks]
  defaults: {pump: [WP 5-21, WP 8-18, WP 8-24, WP 12-17], flow: {min: 2, max: 14}, max_drawdown: 13, submergence: 3,
             riser: {material: PE}, drilling_cost: 0, air_vessel: {min: 0, max: 0.5}, air_vessel_cost: 4000}
step_tests: {file: village-steps.csv, ignore: [Step]}
reservoirs:
- {id: Tower, area: village-plot.geojson, level: {min: 3, max: 20}, height_cost: 900, volume_cost: 260, reserve: 20}
junctions:
  file: village-standpipes.csv
  ignore: [People]
  defaults: {min_pressure: 7}

layout:
  material: PE
  open_ground: 1.8            # across the fields, where crops must be paid for
  corridors: {file: village-tracks.geojson, columns: {factor: surface}, values: {factor: {earth: 1, gravel: 1.2}}}
