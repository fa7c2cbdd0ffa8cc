"""Seeded random study documents: shared events, all gate types, dependence, tasks and common causes."""

import random

import hra_graph

COHERENT = ("and", "or", "and", "or", "atleast")
ALL_TYPES = (*COHERENT, *COHERENT, "not", "xor", "nand", "nor")
LEVELS = ("zero", "low", "moderate", "high", "complete")
EVERYTHING = ("dependence", "houses", "tasks", "groups", "tiny")


def random_document(seed, *, events=None, errors=1, types=None, features=EVERYTHING):
    """A study with events e0, e1, ..., gates g0, ... and errors top0, ... Odd seeds are coherent."""
    rng = random.Random(seed)
    document = {"study": f"random-{seed}", "errors": {}, "causes": {}, "gates": {}}
    document |= _events(rng, events or rng.randint(2, 7), features)
    types = types or (COHERENT if seed % 2 else ALL_TYPES)
    ids = list(document["events"])
    unused = ids.copy()
    for i in range(rng.randint(1, len(ids) + 2)):
        kind = rng.choice(types)
        count = 1 if kind == "not" else rng.choice([1, 2, 2, 2, 2, 3, 3, 4])
        picked = (
            unused.pop(rng.randrange(len(unused))) if unused and rng.random() < 0.6 else rng.choice(ids)
            for _ in range(count)
        )
        inputs = list(dict.fromkeys(picked))
        if kind == "or" and rng.random() < 0.3:
            document["causes"][f"g{i}"] = {"caused_by": inputs}
        else:
            least = {"min": rng.randint(1, len(inputs))} if kind == "atleast" else {}
            document["gates"][f"g{i}"] = {"type": kind, "inputs": inputs, **least}
        ids.append(f"g{i}")
        unused.append(f"g{i}")
    for i in range(errors):
        causes = unused[-rng.randint(1, 2) :] if i == 0 else rng.sample(ids, rng.randint(1, 2))
        document["errors"][f"top{i}"] = {"caused_by": causes, "demands": rng.choice([1, 12, 50])}
    return document


def _events(rng, count, features):
    def chance():
        tiny = "tiny" in features and rng.random() < 0.15
        return 10 ** rng.uniform(-18, -4) if tiny else round(rng.uniform(0.01, 0.9), 3)

    def often(feature, share):
        return feature in features and rng.random() < share

    events, tasks, groups = {}, {}, {}
    for i in range(count):
        if often("houses", 0.1):
            events[f"e{i}"] = {"state": rng.random() < 0.5}
        elif often("tasks", 0.25):
            task = f"t{rng.randrange(2)}"
            epcs = {n: round(rng.random(), 2) for n in rng.sample([2, 13, 15, 17], rng.randint(1, 2))}
            tasks[task] = {"method": "heart", "type": rng.choice("DEF"), "epcs": epcs}
            events[f"e{i}"] = {"task": task}
        else:
            events[f"e{i}"] = {"probability": chance()}
    plain = [id for id in events if "state" not in events[id]]
    if len(plain) > 1 and often("groups", 0.4):
        members = rng.sample(plain, rng.randint(2, min(len(plain), 3)))
        events |= {id: dict(events[members[0]]) for id in members}
        groups["group"] = {"members": members, **random_factors(rng, len(members))}
    for i, event in enumerate(events.values()):
        if i and "state" not in event and often("dependence", 0.35):
            event["depends_on"] = {"event": f"e{rng.randrange(i)}", "level": rng.choice(LEVELS)}
    return {"events": events, "tasks": tasks, **({"common_cause": groups} if groups else {})}


def random_factors(rng, members):
    model = rng.choice(["beta-factor", "MGL", "alpha-factor", "phi-factor"])
    count = {"beta-factor": 1, "MGL": members - 1}.get(model, members)
    factors = [round(rng.uniform(0.05, 0.6), 2) for _ in range(count)]
    if model in ("alpha-factor", "phi-factor"):
        factors = [factor / sum(factors) for factor in factors]
    return {"model": model, "factors": factors}


def tangle(events, sets):
    """An invented tree with no structure, whose diagram grows exponentially with its events."""
    draw, ids = random.Random(1), [f"e{i}" for i in range(events)]
    ands = {f"g{i}": {"type": "and", "inputs": draw.sample(ids, 3)} for i in range(sets)}
    return hra_graph.from_dict(
        {
            "study": "tangle",
            "errors": {"top": {"caused_by": ["any"], "demands": 2}},
            "gates": {"any": {"type": "or", "inputs": list(ands)}, **ands},
            "events": {id: {"probability": 0.02} for id in ids},
        }
    )
