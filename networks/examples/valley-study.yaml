# Energy price against demand, for the valley's design. Run `wellfield layout valley.yaml --out results` first.
format: 1
name: Valley design at other prices and demands (made-up example)
case: results/design.yaml
run: simulate
outcome: annual_cost.total
sweep:
  economics.energy_price: [0.12, 0.17, 0.22, 0.3]
  junctions.*.demand, reservoirs.*.inflow, wells.*.flow: {scale: [0.8, 1, 1.1]}    # the three change together
