# Pérez Fernández (2013): the errors of a pharmaceutical laboratory. Only the method `weighted` uses the weights.
format: 1
study: pharma
title: Errors in a pharmaceutical laboratory

matrix: perez-2013
dimensions:
  names: [reputation, property, people, environment]
  weights: [1/4, 1/4, 1/3, 1/6]

errors:
  1:
    name: Wrong expiry date marked
    frequency_level: 4
    consequences: {reputation: 1, property: 1, people: 1, environment: 0}
  2:
    name: Wrong batch number marked
    frequency_level: 3
    consequences: {reputation: 0, property: 0, people: 0, environment: 0}
  3:
    name: Ingredients misweighed (slight)
    frequency_level: 2
    consequences: {reputation: 1, property: 1, people: 1, environment: 0}
  4:
    name: Ingredients misweighed (serious)
    frequency_level: 1
    consequences: {reputation: 3, property: 1, people: 4, environment: 0}
  5:
    name: Product loss
    frequency_level: 2
    consequences: {reputation: 1, property: 3, people: 0, environment: 2}
  6:
    name: Waste not properly recycled
    frequency_level: 1
    consequences: {reputation: 5, property: 0, people: 3, environment: 5}
  7:
    name: Leaflet missing from the pack
    frequency_level: 0
    consequences: {reputation: 2, property: 1, people: 3, environment: 0}
  8:
    name: Batch mislaid
    frequency_level: 1
    consequences: {reputation: 0, property: 3, people: 0, environment: 0}
  9:
    name: Medicine packed as another medicine
    frequency_level: 0
    consequences: {reputation: 5, property: 1, people: 5, environment: 0}
  10:
    name: Poor line clearance (machines left unclean)
    frequency_level: 1
    consequences: {reputation: 1, property: 2, people: 2, environment: 1}
  11:
    name: Medicine out of stock
    frequency_level: 1
    consequences: {reputation: 3, property: 5, people: 4, environment: 0}
  12:
    name: Explosion in the laboratory
    frequency_level: 0
    consequences: {reputation: 5, property: 5, people: 4, environment: 4}
  13:
    name: Product sold without quality control
    frequency_level: 1
    consequences: {reputation: 5, property: 3, people: 4, environment: 1}
  14:
    name: Containers damaged or not airtight
    frequency_level: 4
    consequences: {reputation: 1, property: 2, people: 2, environment: 0}
  15:
    name: Wrong colour or shape of medicine
    frequency_level: 1
    consequences: {reputation: 4, property: 3, people: 0, environment: 0}
  16:
    name: Empty capsules
    frequency_level: 1
    consequences: {reputation: 4, property: 2, people: 2, environment: 0}
