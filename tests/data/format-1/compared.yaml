# Invented. A matrix whose labels are weighed by comparisons.
format: 1
study: compared
matrix: {base: benavides-2010, comparisons: [[0.5, 0.25, 0.125], [0.5, 0.25], [0.5]]}
dimensions: [people]
errors:
  leak: {frequency: 0.001, consequences: {people: 4.0}}
