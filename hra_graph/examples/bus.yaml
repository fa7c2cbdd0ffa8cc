# Pérez Fernández (2013): the errors of a bus company's drivers, counted over a week.
format: 1
study: bus
title: Errors of bus drivers

matrix: perez-2013
dimensions: [consequence]

errors:
  1: {name: Runs an amber light, frequency: 17/week, consequences: {consequence: 3}}
  2: {name: Runs a red light, frequency: 1/week, consequences: {consequence: 4}}
  3: {name: Ignores a give-way or stop sign, frequency: 7/week, consequences: {consequence: 5}}
  4: {name: Passes a stop where people are waiting, frequency: 2/week, consequences: {consequence: 5}}
  5: {name: Gives change wrong by under 50 cents, frequency: 6/week, consequences: {consequence: 1}}
  6: {name: Gives change wrong by over 50 cents, frequency: 2/week, consequences: {consequence: 2}}
  7: {name: Waves to the driver of an oncoming bus, frequency: 57/week, consequences: {consequence: 0}}
