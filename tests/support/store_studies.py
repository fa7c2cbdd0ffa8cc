"""Invented studies for trying the stores."""

import json

import hra_graph

NAMES = [
    "<script>",
    "a/b?c#d",
    "=1+1",
    "ñ 安全 😀",
    'it\'s "so"',
    "back`tick",
    "a\\u0060b\\",
    "two\r\nlines;\n",
    " spaced ",
    "010",
    "a.b[1]",
    "x:y%3A",
]


def awkward(name="<b>'s `study`/1;"):
    """Every name above as an id, a key, a label, a type and a value, and values that no property holds."""
    extra = {
        **{text: text for text in NAMES},
        **dict.fromkeys(
            ("id", "study", "name", "probability", "probabilty", "_order", "extra.x", "@type"), 1
        ),
        **dict.fromkeys(("label", "labels", "type", "computed_probability", "_src"), "mine"),
        "nested": {"z": [1, {"a": None}], "a": {}},
        "mixed": [1, 2.5],
        "whole": [1, 2],
        "real": [1.0, 1e-300, 1e300],
        "nothing": [],
        "vast": 10**30,
        "least": -(2**63),
        "like json": "[1]",
        "blank": "",
        "yes": True,
    }
    own = {
        "extra": extra,
        "labels": NAMES,
        "links": [{"type": text, "to": "study", "extra": extra} for text in NAMES],
    }
    return hra_graph.from_dict(
        {
            "study": name,
            "title": NAMES[0],
            **own,
            "errors": {
                "study": {"caused_by": NAMES[::-1], "scores": {"z": 1, "a": 2}, **own},
                "other": {"caused_by": [], "scores": {"z": 2, "a": 1}, "extra": {}, "labels": []},
            },
            "events": {text: {"name": text + "!", "probability": 0.125} for text in NAMES},
            "recommendations": {
                "fix": {
                    "effects": [{"target": NAMES[1], "factor": 0.5}, {"target": NAMES[1], "probability": 0}],
                    "links": [
                        {"type": "MITIGATES", "to": NAMES[1]},
                        {"type": "MITIGATES", "to": NAMES[1], "extra": {"factor": "mine", "by": "QA"}},
                    ],
                }
            },
        }
    )


def tree(nodes, version=1, name="tree"):
    """A tree of about so many nodes. Its version shows in every node, and in how its gates are wired."""
    count = nodes // 5
    gates = {
        f"g{i}": {
            "name": f"Version {version}",
            "type": "or",
            "inputs": [
                *(f"e{(4 * i + j + version) % (4 * count)}" for j in range(4)),
                *(f"g{j}" for j in (2 * i + 1, 2 * i + 2) if j < count),
            ],
        }
        for i in range(count)
    }
    events = {f"e{i}": {"probability": version * 1e-9} for i in range(4 * count)}
    document = {"errors": {"top": {"caused_by": ["g0"]}}, "gates": gates, "events": events}
    return hra_graph.from_dict({"study": name, "title": str(version), **document})


def assert_same(found, expected):
    """Equal even in the order of nodes and keys, and in whole numbers against real ones."""
    assert found == expected
    assert list(found.nodes) == list(expected.nodes)
    assert json.dumps(found.to_dict()) == json.dumps(expected.to_dict())
    assert found.warnings == []
