# A study to start from. Its contents are invented: replace them with your own.
# Check it with `hra check FILE`, then try `hra trace`, `hra importance` and `hra optimise --budget 5000`.
# For completion in an editor, run `hra new study.schema.json` and make this the first line, with one "#":
## yaml-language-server: $schema=study.schema.json
format: 1
title: Filling a day tank
currency: EUR

# Errors are the outcomes that you want to prevent. All ids share one namespace.
errors:
  tank-overflows:
    name: The tank overflows
    caused_by: [overfilled]   # Any one of these is enough.
    demands: 2/week           # How often the job is done. A bare number is a year.
    loss: 20000               # What one occurrence costs.
    extra: {owner: Operations}  # Keys of your own go under extra.

# Causes are reasons in words. They may have causes of their own.
causes:
  filling-runs-on:
    name: Filling is not stopped in time
    caused_by: [gauge-misread, gauge-sticks]

# Gates hold the logic: and, or, atleast (with min), not, xor, nand, nor.
gates:
  overfilled: {type: and, inputs: [filling-runs-on, trip-fails]}

# Events are the leaves. Each has a probability, or a task that gives it one.
events:
  gauge-misread: {name: The operator misreads the gauge, task: read-gauge}
  gauge-sticks: {name: The gauge sticks, probability: 0.002}
  trip-fails: {name: The high-level trip fails, probability: 0.05}

# Tasks are human actions. `hra tables` lists HEART's task types and error-producing conditions (EPCs).
tasks:
  read-gauge:
    method: heart
    type: E
    epcs: {2: 0.2}            # EPC 2, a shortage of time, has 20% of its full effect here.

# Recommendations are fixes, each with a cost and with what it changes.
recommendations:
  allow-more-time:
    name: Take other duties off the operator during filling
    cost: 1500
    effects: [{target: read-gauge, epc: 2, proportion: 0}]
  test-the-trip:
    name: Test the trip every month
    cost: 4000
    effects: [{target: trip-fails, probability: 0.01}]
