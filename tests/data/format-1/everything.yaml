# Invented. With the two files beside it, it uses every key of format 1. Values are in their stored form.
format: 1
study: everything
title: Every key of format 1
description: "Invented: ñ, 安全, 'quotes' and\ntwo lines"
currency: kEUR
mission_time: 100.0
parameters:
  base: 0.001
  doubled: {value: 2 * base, name: Twice the base, unit: per demand, extra: {source: guess}}
common_cause:
  pumps: {name: Both pumps, model: beta-factor, members: [pump-a, pump-b], factors: [0.1], extra: {seen: 2}}
heart_table: williams
tables:
  types:
    Z: {description: A type of our own, nominal: 0.01, lower: 0.001, upper: 0.1}
  psfs:
    noise:
      nominal: {diagnosis: 1.0, action: 1.0}
      loud: {diagnosis: 2.0, action: 3.0}
  modes:
    Z1: {category: own, description: A mode of our own}
matrix:
  row_names: [rare, common]
  column_names: [small, large]
  frequencies: [0.001, 10.0]
  labels: [low, middle, high]
  cells: [[low, middle], [middle, high]]
  weights: [1.0, 2.0, 4.0]
  sigma: 0.5
dimensions:
  names: [people, money]
  weights: [2.0, 1.0]
  label_comparisons:
    people: [[0.5, 0.25], [0.5]]
constraints:
  - {at_least_one: [train, guard]}
  - {at_most_one: [guard, redesign]}
  - {together: [train, coach]}
extra: {owner: QA, revision: 3}
labels: [Approved]
links:
  - {type: STARTS_AT, to: spill}

errors:
  spill:
    name: Product is spilled
    description: At the loading bay
    caused_by: [both-fail]
    demands: 50.0
    loss: 120.0
    unit: Bay 1
    consequences: {people: 2.0, money: 1.5}
    scores: {people: 3.0, money: 2.0}
    ratings:
      - {expert: A, cause: haste, severity: 8.0, occurrence: "3:50%, 4:50%", detection: unknown}
      - {expert: B, severity: 7.0, occurrence: 3.0, detection: 5.0}
    mode: A2
    behaviour: skill
    error_type: slip
    labels: [Reviewed, Audited]
    links:
      - {type: CAUSED_BY, to: both-fail, extra: {source: audit}}
      - {type: SEE_ALSO, to: "010", extra: {weight: 2}}
    extra:
      name: ours, not the node's
      whole: [1, 2]
      real: 1.0
      nested: {a: [1, x], b: true}
      like json: "[1]"
  "010":
    caused_by: [haste]
    frequency: 0.01
    consequences: {people: 1.0, money: 1.0}
    scores: {money: 1.0, people: 1.0}
  stoppage:
    caused_by: [any-model, any-task, any-gate]
    frequency: 0.1
    consequences: {people: 1.0, money: 2.0}
    scores: {people: 0.0, money: 5.0}

causes:
  haste: {name: Haste, description: A reason in words, caused_by: [few-staff], labels: [Organisational]}
  few-staff: {links: [{type: SEE_ALSO, to: haste}], extra: {since: "2024-03-01"}}

gates:
  both-fail: {name: Both fail, description: In turn, type: and, inputs: [misread, ignored]}
  any-model: {type: or, inputs: [lognormal, running, repaired, tested, vague, house, formula, both-pumps]}
  any-task: {type: or, inputs: [by-heart, by-steps, by-paths, by-screening, by-curve, by-spar-h, by-slim, by-experts, by-model]}
  any-gate: {type: atleast, min: 2, inputs: [only-one, neither, not-both, not-misread], labels: [Voting]}
  both-pumps: {type: and, inputs: [pump-a, pump-b], links: [{type: SEE_ALSO, to: any-model}]}
  only-one: {type: xor, inputs: [misread, running], extra: {page: 4}}
  neither: {type: nor, inputs: [tested, running]}
  not-both: {type: nand, inputs: [tested, repaired]}
  not-misread: {type: not, inputs: [misread]}

events:
  misread: {name: The level is misread, description: At night, probability: 0.02, human: true, mode: Z1, behaviour: rule, error_type: mistake}
  ignored: {probability: 0.01, depends_on: {event: misread, level: high}}
  lognormal: {median: 0.001, error_factor: 3.0, labels: [Generic]}
  running: {rate: 0.0001, time: 24.0, links: [{type: SEE_ALSO, to: repaired}]}
  repaired: {rate: 0.0001, repair_rate: 0.1, extra: {tag: P-101}}
  tested: {rate: 0.00001, test_interval: 720.0}
  vague: {fuzzy: [0.001, 0.002, 0.004]}
  house: {state: false}
  formula: {expression: doubled + base}
  pump-a: {probability: 0.01}
  pump-b: {probability: 0.01}
  by-heart: {task: heart}
  by-steps: {task: steps}
  by-paths: {task: paths}
  by-screening: {task: screening}
  by-curve: {task: curve}
  by-spar-h: {task: spar-h}
  by-slim: {task: slim}
  by-experts: {task: experts}
  by-model: {task: model}

tasks:
  heart:
    method: heart
    name: Connect the hose
    description: By hand
    type: Z
    nominal: 0.02
    epcs: {"15": 0.5, "2": 0.2, "99": 0.5}
    error_factor: 5.0
    labels: [Manual]
    links: [{type: AFFECTED_BY, to: epc-2, extra: {why: short slot}}]
    extra: {procedure: P-7}
  steps:
    method: therp
    steps:
      - 0.001
      - name: Reopen the valve
        hep: 0.01
        recovery: [0.5, {name: A check, hep: 0.1, dependence: low}]
        periodic: {miss: 0.01, periods: 4}
    stress: 2.0
  paths: {method: therp, paths: [[0.001, 0.1], [0.002]]}
  screening: {method: screening, diagnosis: 0.03, manual: 0.003}
  curve:
    method: trc
    diagnosis: {median: 4.0, error_factor: 4.0}
    minutes: {limit: 36.0, cue: 5.0, action: 3.0}
    steps: [0.001]
    stress: 2.0
  spar-h: {method: spar-h, diagnosis: {noise: loud}, action: {}}
  slim:
    method: slim
    factors:
      training: {weight: 2.0, rating: 60.0}
      time: {weight: 1.0, rating: 30.0}
    anchors:
      - {name: Worst, sli: 0.0, probability: 0.1}
      - {sli: 100.0, probability: 0.001}
  experts: {method: experts, estimates: [0.001, 0.004]}
  model:
    method: operator
    shape: 2.0
    intercept: 8.0
    coefficients: {stress: -0.1}
    profile: {stress: 3.0}
    duration: 240.0
    time_unit: minutes
    time_range: [100.0, 300.0]
    ranges: {stress: [1.0, 5.0]}

epcs:
  "15": {multiplier: 4.0}
  "99": {name: Glare, description: A condition of our own, multiplier: 3.0, labels: [Local], links: [{type: SEE_ALSO, to: epc-15}], extra: {by: QA}}

recommendations:
  train:
    name: Training
    description: Once a year
    cost: 4.0
    effects:
      - {target: heart, epc: 15, proportion: 0.1}
      - {target: spar-h, psf: noise, level: nominal}
      - {target: slim, ratings: {training: 90.0}}
    mandatory: true
    requires: [coach]
    labels: [Planned]
    links: [{type: SEE_ALSO, to: guard}]
    extra: {due: "2030-01-31"}
  coach:
    cost: 2.0
    effects:
      - {target: model, profile: {stress: 2.0}, duration: 120.0}
      - {target: steps, stress: 1.0}
      - {target: haste}
  guard:
    cost: 10.0
    effects:
      - {target: misread, probability: 0.005}
      - {target: ignored, dependence: low}
      - {target: running, factor: 0.5}
    excludes: [redesign]
  redesign:
    cost: 40.0
    effects: [{target: stoppage, frequency: 0.01, consequences: {money: 1.0}}]
