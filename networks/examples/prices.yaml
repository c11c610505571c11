# Which collector to build when the price of energy is unknown. Made-up data.
format: 1
name: The collector under other prices and flows
case: pressure-limit.yaml
run: optimize
scenarios:
  expensive steel: {materials.steel.sizes.*.cost: {scale: 1.5}}
sweep:
  economics.energy_price: [0.09, 0.18, 0.36]
  wells.*.flow: {scale: [0.8, 1, 1.3]}
