format: 1
case: design.yaml
run: simulate
options: {year: 2}
scenarios:
  dear: {economics.energy_price: {scale: 2}}
sweep:
  wells.01.ageing: [0.01, 0.05]
sample: {count: 3, seed: 1, vary: {wells.*.specific_capacity: {uniform: [0.9, 1.1], scale: true}}}
