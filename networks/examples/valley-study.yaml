# What prices and ageing would do to the valley's design. Run `wellfield layout valley.yaml --out results` first.
# The ranges are illustrative.
format: 1
name: Valley design under other prices and ageing
case: results/design.yaml
run: simulate
scenarios:
  new wells: {year: 0}
  year 15: {year: 15}
  energy doubles: {economics.energy_price: {scale: 2}}
sample:
  count: 500
  seed: 1
  vary:
    economics.energy_price: {triangular: [0.12, 0.17, 0.3]}
    wells.*.ageing: {lognormal: [1, 0.3], scale: true}
    wells.*.specific_capacity: {uniform: [0.9, 1.25], scale: true}
