# A town's EPANET model, in gpm and feet, gets new wells beside a river and perhaps a parallel main.
# Everything here is made up.
format: 1
name: Riverbend well field expansion (made-up example)
units: US
network: {file: us-utility.inp, day: true}    # with its demand pattern, its tank and its time-of-use prices
year: 6                       # the design must hold after six more years of clogging
economics: {currency: USD, discount_rate: 0.04, lifetime: 30, hours_per_year: 8760}
limits: {min_pressure: 35 psi, max_velocity: 7}

reliability: {emergency_supply: 0.7, failed_wells: 1}
conditions:
  maximum day: {junctions.*.demand: {scale: 1.5}}
  fire:
    duration: 2
    junctions.SCHOOL.demand: 700          # times the peak's factor of 1.5, which makes 1,050 gpm
    limits.min_pressure: 20 psi
    control_points.*.max_drawdown:        # two hours are too short to reach the farm
surge: {allowance: 1, min_pressure: 0}

aquifer:
  transmissivity: 39000 gpd/ft
  boundaries:
  - {type: river, through: [[0, 0], [5000, 100]]}
control_points:
- {id: Farm well, x: -150, y: 1100, max_drawdown: 3.2}

materials:
  epanet: {wave_speed: 3600}  # the file's own pipes, of iron
  PVC:
    headloss: {law: hazen-williams, c: 140}
    modulus: 400000 psi
    sizes: us-utility-bids.csv
pumps: us-utility-pumps.csv

wells:
  file: us-utility-wells.csv  # WELL1 and WELL2 are nodes of the model, and become real wells
  columns: {candidate: Status, existing: Status, ageing: Decline, age: Years since rehab, drilling_cost: Estimate}
  values: {candidate: {active: false, test hole: true}, existing: {active: true, test hole: false}}
  ignore: [Remarks]
  defaults: {pump: [8S-300, 8S-450, 10S-650], flow: {min: 100, max: 700}, max_drawdown: 45,
             cleaning: {cost: 14000, recovery: 0.85}, air_vessel: {min: 0, max: 1500 gal}, air_vessel_cost: 8000}
reservoirs:
- {id: TOWER, existing: true, reserve: 145000 gal}
pipes:
- {id: RAW-1, from: TH-1, to: TH-2, material: PVC}
- {id: RAW-2, from: TH-2, to: PLANT, material: PVC}
- {id: RAW-3, from: TH-3, to: WELL2, material: PVC}
- {id: RAW-4, from: TH-4, to: MAIN1, material: PVC}
- {id: RAW-5, from: TH-5, to: TH-4, material: PVC}
- {id: PARALLEL-1, from: PLANT, to: MAIN1, material: PVC, candidate: true}
- {id: PARALLEL-2, from: MAIN1, to: J10, material: PVC, candidate: true}
