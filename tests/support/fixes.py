"""Seeded random fixes, and the value of every subset, found by editing the document and listing states."""

import random
from copy import deepcopy
from fractions import Fraction
from itertools import combinations
from math import prod

from support import oracle
from support.random_studies import LEVELS, random_document


def random_study(seed, fixes=6, **options):
    """Shared events, dependence, tasks, all gates (even seeds), fixes that do harm, and constraints."""
    rng = random.Random(seed)
    options = {"events": 5, "errors": 1 + seed % 3, "features": ("dependence", "tasks", "houses"), **options}
    document = random_document(seed, **options)
    if seed % 4 == 0:
        document["errors"]["counted"] = {"frequency": round(rng.uniform(0.1, 3), 2)}
    for error in document["errors"].values():
        error["loss"] = rng.choice([1, 2.5, 10])
    ids = [f"f{i}" for i in range(fixes)]
    document["recommendations"] = {
        id: {
            "cost": rng.choice([0, 0.1, 0.2, 0.3, 1, 1, 2, 2.5, 4, 7]),
            "effects": [_effect(rng, document) for _ in range(rng.choice([1, 1, 1, 2, 3]))],
        }
        for id in ids
    }
    add_constraints(rng, document, rng.choice([0, 0, 1, 2, 3]))
    return document


def add_constraints(rng, document, count):
    fixes = document["recommendations"]
    for _ in range(count):
        a, b, c = rng.sample(list(fixes), 3)
        kind = rng.choice(["mandatory", "requires", "excludes", "at_least_one", "at_most_one", "together"])
        if kind in ("mandatory", "requires", "excludes"):
            fixes[a][kind] = True if kind == "mandatory" else [b]
        else:
            document.setdefault("constraints", []).append({kind: [a, b, c][: rng.randint(2, 3)]})


def _effect(rng, document):
    factor = rng.choice([0, 0.1, 0.25, 0.5, 0.5, 0.8, 1, 1.5, 4])
    if rng.random() < 0.12:
        id = rng.choice(list(document["errors"]))
        own = "frequency" in document["errors"][id] and rng.random() < 0.5
        return {"target": id, "factor": factor} if own else {"target": id, "frequency": rng.choice([0.05, 2])}
    id = rng.choice(list(document["events"]))
    event = document["events"][id]
    if "state" in event:
        return {"target": id, "probability": rng.choice([0, 1])}
    if "depends_on" in event and rng.random() < 0.4:
        return {"target": id, "dependence": rng.choice(LEVELS)}
    if "task" in event and rng.random() < 0.7:
        epc = {"epc": rng.choice(list(oracle.MULTIPLIER)), "proportion": rng.choice([0, 0.1, 0.6])}
        return {"target": event["task"], **(epc if rng.random() < 0.7 else {"factor": factor})}
    if rng.random() < 0.3:
        return {"target": id, "probability": rng.choice([0, 0.005, 0.05, 0.6])}
    return {"target": id, "factor": factor}


def risk(document, chosen):
    """Σ frequency × loss after some fixes, as a fraction."""
    document = deepcopy(document)
    effects = [effect for id in chosen for effect in document["recommendations"][id]["effects"]]

    def given(id, key, **match):
        aimed = (effect for effect in effects if effect["target"] == id and key in effect)
        return [effect[key] for effect in aimed if match.items() <= effect.items()]

    def times(id):
        return prod(map(Fraction, given(id, "factor")))

    for id, task in document.get("tasks", {}).items():
        task["epcs"] |= {n: min(given(id, "proportion", epc=n)) for n in given(id, "epc")}
    for id, event in document["events"].items():
        p = min(oracle.own_probability(document, id) * times(event.pop("task", None)), 1)
        event["probability"] = min(Fraction(min(given(id, "probability"), default=p)) * times(id), 1)
        if given(id, "dependence"):
            event["depends_on"]["level"] = min(given(id, "dependence"), key=LEVELS.index)
    worlds, total = oracle.worlds(document), 0
    for id, error in document["errors"].items():
        frequency = min(given(id, "frequency"), default=error.get("frequency"))
        if frequency is None:
            failing = (weight for failed, weight in worlds.items() if oracle.occurs(document, id, failed))
            frequency = error["demands"] * sum(failing)
        total += Fraction(frequency) * times(id) * Fraction(error.get("loss", 1))
    return total


def allowed(document, chosen):
    chosen = set(chosen)
    for id, fix in document["recommendations"].items():
        if fix.get("mandatory") and id not in chosen:
            return False
        if id in chosen and (set(fix.get("requires", ())) - chosen or set(fix.get("excludes", ())) & chosen):
            return False
    for constraint in document.get("constraints", ()):
        ((kind, ids),) = constraint.items()
        count = len(chosen.intersection(ids))
        if not {"at_least_one": count >= 1, "at_most_one": count <= 1, "together": count in (0, len(ids))}[
            kind
        ]:
            return False
    return True


def every_subset(document, value=risk):
    """The cost, the value and the fixes of each subset that keeps the constraints."""
    fixes = document["recommendations"]
    subsets = (chosen for size in range(len(fixes) + 1) for chosen in combinations(fixes, size))
    return [
        (sum(Fraction(str(fixes[id]["cost"])) for id in chosen), float(value(document, chosen)), chosen)
        for chosen in subsets
        if allowed(document, chosen)
    ]


def unbeaten(subsets):
    """The frontier, as (cost, value), cheapest first."""
    found = []
    for cost, value, _ in sorted(subsets):
        if not found or value < found[-1][1] * (1 - 1e-11):
            found.append((float(cost), value))
    return found
