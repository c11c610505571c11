format: 1
name: A gravity main of two sizes (made-up data)
units: {flow: gpm, diameter: in, length: ft, head: ft, specific_capacity: gpm/ft, transmissivity: ft2/d, velocity: ft/s, unit_cost: per
    ft}
economics: {currency: USD, capital_charge: 0.08, energy_price: 0.12, hours_per_year: 8760}
materials:
  PE:
    headloss: {law: hazen-williams, c: 140}
    cost: {a: 45, b: 150, exponent: 1, per_kg: 5}
    sizes:
    - {name: 32 PE100 SDR17, diameter: 1.1023622047244, max_pressure: 334.64566929134, mass: 0.18, outer_diameter: 1.259842519685}
    - {name: 40 PE100 SDR17, diameter: 1.3858267716535, max_pressure: 334.64566929134, mass: 0.271, outer_diameter: 1.5748031496063}
    - {name: 50 PE100 SDR17, diameter: 1.7322834645669, max_pressure: 334.64566929134, mass: 0.423, outer_diameter: 1.9685039370079}
    - {name: 63 PE100 SDR17, diameter: 2.1811023622047, max_pressure: 334.64566929134, mass: 0.675, outer_diameter: 2.4803149606299}
    - {name: 75 PE100 SDR17, diameter: 2.5984251968504, max_pressure: 334.64566929134, mass: 0.952, outer_diameter: 2.9527559055118}
    - {name: 90 PE100 SDR17, diameter: 3.1181102362205, max_pressure: 334.64566929134, mass: 1.371, outer_diameter: 3.5433070866142}
    - {name: 110 PE100 SDR17, diameter: 3.8110236220472, max_pressure: 334.64566929134, mass: 2.047, outer_diameter: 4.3307086614173}
    - {name: 125 PE100 SDR17, diameter: 4.3385826771654, max_pressure: 334.64566929134, mass: 2.611, outer_diameter: 4.9212598425197}
    - {name: 140 PE100 SDR17, diameter: 4.8582677165354, max_pressure: 334.64566929134, mass: 3.28, outer_diameter: 5.511811023622}
    - {name: 160 PE100 SDR17, diameter: 5.5511811023622, max_pressure: 334.64566929134, mass: 4.29, outer_diameter: 6.2992125984252}
    - {name: 180 PE100 SDR17, diameter: 6.244094488189, max_pressure: 334.64566929134, mass: 5.435, outer_diameter: 7.0866141732283}
    - {name: 200 PE100 SDR17, diameter: 6.9370078740157, max_pressure: 334.64566929134, mass: 6.716, outer_diameter: 7.8740157480315}
    - {name: 225 PE100 SDR17, diameter: 7.8031496062992, max_pressure: 334.64566929134, mass: 8.507, outer_diameter: 8.8582677165354}
    - {name: 250 PE100 SDR17, diameter: 8.6771653543307, max_pressure: 334.64566929134, mass: 10.444, outer_diameter: 9.8425196850394}
    - {name: 280 PE100 SDR17, diameter: 9.7165354330709, max_pressure: 334.64566929134, mass: 13.118, outer_diameter: 11.023622047244}
    - {name: 315 PE100 SDR17, diameter: 10.929133858268, max_pressure: 334.64566929134, mass: 16.624, outer_diameter: 12.40157480315}
    - {name: 355 PE100 SDR17, diameter: 12.314960629921, max_pressure: 334.64566929134, mass: 21.137, outer_diameter: 13.976377952756}
    - {name: 400 PE100 SDR17, diameter: 13.88188976378, max_pressure: 334.64566929134, mass: 26.757, outer_diameter: 15.748031496063}
    - {name: 450 PE100 SDR17, diameter: 15.614173228346, max_pressure: 334.64566929134, mass: 33.909, outer_diameter: 17.716535433071}
    - {name: 500 PE100 SDR17, diameter: 17.346456692913, max_pressure: 334.64566929134, mass: 41.907, outer_diameter: 19.685039370079}
    - {name: 560 PE100 SDR17, diameter: 19.433070866142, max_pressure: 334.64566929134, mass: 52.473, outer_diameter: 22.047244094488}
    - {name: 630 PE100 SDR17, diameter: 21.858267716535, max_pressure: 334.64566929134, mass: 66.495, outer_diameter: 24.803149606299}
wells:
- {id: W1, elevation: 330, efficiency: 0.68, static_depth: 50, specific_capacity: 10, flow: 300}
junctions:
- {id: Town, elevation: 300, min_pressure: 35, demand: 300}
reservoirs:
- {id: Tank, elevation: 420, level: 10}
pipes:
- {id: Up, from: W1, to: Tank, material: PE, diameter: 6.244094488189, length: 2000}
- id: Down
  from: Tank
  to: Town
  material: PE
  diameter: 5.5511811023622
  length: 9000
  split: {diameter: 4.8582677165354, length: 387.30249083719}
