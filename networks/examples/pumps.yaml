# Pumps to choose for five ageing wells. Made-up data: the curves, prices and ageing rates are illustrative.
format: 1
name: Five wells, pumps to choose
year: 8
economics: {currency: EUR, capital_charge: 0.1, energy_price: 0.18, hours_per_year: 7500}
materials:
  PE100:
    headloss: {law: darcy-weisbach, roughness: 0.05}
pumps:
  P40: {head: [[0, 86], [40, 66], [55, 47]], efficiency: [[0, 0.1], [20, 0.52], [40, 0.68], [55, 0.6]], price: 4200}
  P60: {head: [[0, 90], [60, 68], [85, 44]], efficiency: [[0, 0.1], [30, 0.55], [60, 0.71], [85, 0.62]], price: 5600}
  P90: {head: [[0, 92], [90, 70], [125, 47]], efficiency: [[0, 0.1], [45, 0.57], [90, 0.74], [125, 0.64]], price: 7900}
aquifer: {transmissivity: 450, radius_of_influence: 900}
wells:
- &well {id: W1, x: 0, y: 0, elevation: 101, static_depth: 18, specific_capacity: 7.5, ageing: 0.03, max_drawdown: 24,
         pump: [P40, P60, P90], riser: {length: 55, diameter: 110.2, material: PE100, existing: true}}
- {<<: *well, id: W2, x: 260, y: 40, elevation: 100, specific_capacity: 4.2, ageing: 0.05}
- {<<: *well, id: W3, x: 520, y: 0, elevation: 102, specific_capacity: 9.1, ageing: 0.02}
- {<<: *well, id: W4, x: 800, y: 60, elevation: 101, specific_capacity: 5.6, ageing: 0.06}
- {<<: *well, id: W5, x: 1050, y: 0, elevation: 99, specific_capacity: 8.3, ageing: 0.03}
reservoirs:
- {id: R, x: 2100, y: 300, elevation: 124, level: 4, inflow: 320}
pipes:
- {id: P1, from: W1, to: W2, material: PE100, diameter: 176.2, existing: true}
- {id: P2, from: W2, to: W3, material: PE100, diameter: 220.4, existing: true}
- {id: P3, from: W3, to: W4, material: PE100, diameter: 277.6, existing: true}
- {id: P4, from: W4, to: W5, material: PE100, diameter: 277.6, existing: true}
- {id: P5, from: W5, to: R, material: PE100, diameter: 352.6, existing: true}
