# Invented. The keys that cannot stand beside those of everything.yaml, and the short ways to write a value.
format: 1
study: shorthand
matrix:
  base: perez-2013
  frequency_weights: [1, 2, 3, 5, 9]
  consequence_weights: [1/2, 2, 3, 5, 8, 13]
  bands: [1/week, 7/week, 12/week, over 24/week]
  colours: {yellow: 6, red: 26}
  zero_column: yes
dimensions:
  names: [people, money]
  comparisons: [2]
errors:
  NO: {caused_by: 1e-3, demands: 2/month, frequency_level: 2, consequences: {people: 3, money: 1}}
events:
  1e-3: {task: check}
tasks:
  check: {method: HEART, type: e, epcs: {2: 0.2}}
recommendations:
  slow-down: {cost: 1, effects: {target: check, epc: 2, proportion: 0}}
