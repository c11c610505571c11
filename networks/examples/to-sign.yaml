# A design to sign: pressure classes, a standby well, a fire and a drought, a tower, a station's pumps, an optional main.
# Everything here is made up.
format: 1
name: Hill village, ready to sign (made-up example)
year: 10
economics: {currency: EUR, capital_charge: 0.07, energy_price: 0.17, hours_per_year: 8760,
            air_valve_cost: 1400, washout_cost: 900}
limits: {max_velocity: 2, max_sizes: 3, burial_depth: 1.2}
reliability: {emergency_supply: 1, failed_wells: 1}
conditions:
  drought: {wells.*.static_depth: {scale: 1.4}}
  fire: {duration: 2, junctions.School.demand: 65, junctions.*.min_pressure: 10}

materials:
  PE:
    headloss: {law: hazen-williams, c: 140}
    cost: {a: 45, b: 150, exponent: 1, per_kg: 5}
    sizes: PE100
  steel:
    headloss: {law: hazen-williams, c: 110}
    cost: {a: 20, b: 0, exponent: 1, per_kg: 4}
    sizes: steel-standard
pumps:
  W30: {head: [[0, 60], [30, 45], [42, 29]], efficiency: [[0, 0.1], [15, 0.5], [30, 0.66], [42, 0.57]], price: 5200, diameter: 145}
  W45: {head: [[0, 64], [45, 48], [63, 31]], efficiency: [[0, 0.1], [22, 0.52], [45, 0.69], [63, 0.59]], price: 6400, diameter: 145}
  W70: {head: [[0, 66], [70, 50], [98, 32]], efficiency: [[0, 0.1], [35, 0.54], [70, 0.71], [98, 0.6]], price: 8300, diameter: 195}
  B40: {head: [[0, 150], [40, 118], [56, 82]], efficiency: [[0, 0.1], [20, 0.55], [40, 0.72], [56, 0.62]], price: 7800}
  B75: {head: [[0, 160], [75, 124], [105, 84]], efficiency: [[0, 0.1], [38, 0.57], [75, 0.75], [105, 0.64]], price: 12500}

wells:
- {id: Old, x: 0, y: 0, elevation: 100, static_depth: 14, specific_capacity: 5, ageing: 0.02, max_drawdown: 14,
   existing: true, pump: [W30, W45], casing: 170, submergence: 3, screen_depth: 42, riser: {material: steel}}
- {id: North, x: 250, y: 300, elevation: 101, static_depth: 16, specific_capacity: 7, ageing: 0.02, max_drawdown: 14,
   candidate: true, drilling_cost: 48000, pump: [W30, W45, W70], casing: 250, submergence: 3, screen_depth: 45,
   riser: {material: steel}}
- {id: South, x: 200, y: -350, elevation: 99, static_depth: 13, specific_capacity: 6, ageing: 0.02, max_drawdown: 14,
   candidate: true, drilling_cost: 41000, pump: [W30, W45, W70], casing: 250, submergence: 3, screen_depth: 45,
   riser: {material: steel}}
reservoirs:
- {id: Sump, x: 600, y: 0, elevation: 108, level: 3, existing: true}
- {id: Tower, x: 3100, y: 400, elevation: 205, level: {min: 4, max: 30}, height_cost: 4000, reserve: 120, volume_cost: 300}
junctions:
- {id: Outlet, at: Sump}
- {id: Saddle, x: 1900, y: 100, elevation: 158}
- {id: Square, x: 3700, y: 700, elevation: 186, demand: 55, min_pressure: 25}
- {id: School, x: 4300, y: 500, elevation: 182, demand: 15, min_pressure: 25}
stations:
- {id: Lift, from: Sump, to: Outlet, pump: [B40, B75], count: {min: 1, max: 3}, standby: 1, building_cost: 60000}
pipes:
- {id: A, from: Old, to: Sump, material: PE, diameter: 110.2, existing: true}
- {id: B, from: North, to: Sump, material: PE}
- {id: C, from: South, to: Sump, material: PE}
- {id: Lower, from: Outlet, to: Saddle, material: PE, length: 1350, profile: [[0, 108], [300, 103], [900, 166], [1350, 158]]}
- {id: Upper, from: Saddle, to: Tower, material: PE, length: 1300, profile: [[0, 158], [350, 149], [1300, 205]]}
- {id: Down, from: Tower, to: Square, material: PE}
- {id: Street, from: Square, to: School, material: PE, diameter: 79.2, existing: true}
- {id: Beside, from: Square, to: School, material: PE, candidate: true}
