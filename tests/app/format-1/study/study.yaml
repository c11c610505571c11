format: 1
name: A stored design at other prices and demands (made-up data)
case: ../standby/design.yaml
run: simulate
outcome: annual_cost.total
options: {year: 5}
scenarios:
  low water: {wells.*.static_depth: {scale: 1.1}}
sweep:
  economics.energy_price: [0.12, 0.22]
  junctions.Square.demand, junctions.School.demand: {scale: [0.8, 1]}
