"""A fix carried through a stored study."""

import pytest

import hra_graph

STUDY = {
    "study": "unloading",
    "matrix": "benavides-2010",
    "errors": {
        "spill": {"caused_by": ["wrong-line"], "demands": 0.05, "consequences": {"people": 4}},
        "leak": {"frequency": 1e-3, "consequences": {"people": 3}},
    },
    "events": {"wrong-line": {"task": "connect"}},
    "tasks": {"connect": {"method": "heart", "type": "E", "epcs": {2: 0.9}}},
    "recommendations": {
        "more-time": {"cost": 5, "effects": [{"target": "connect", "epc": 2, "proportion": 0}]},
        "new-seal": {"cost": 5, "effects": [{"target": "leak", "factor": 0.1}]},
    },
}
# The label weights of Benavides Serrano (2010), Table 7, over the highest.
TA, TNA, NA = 0.122078, 0.284188, 1


def test_an_epc_changed_in_neo4j_changes_the_index_and_the_choice(neo4j_db, cypher, hra_json):
    hra_graph.load(hra_graph.from_dict(STUDY))
    optimise = "optimise", "unloading", "--budget", 5, "--objective", "index-reduction"
    # 0.02 × (10 × 0.9 + 1) × 0.05 is 0.01 a year, cell F4. The fix takes it to 0.001, cell E4.
    best = hra_json(*optimise)
    assert best["chosen"] == ["more-time"]
    assert (best["before"], best["after"]) == pytest.approx((NA + TNA, TNA + TNA), abs=1e-6)

    cypher("MATCH (:Task {id: 'connect'})-[a:AFFECTED_BY]->(:EPC {id: 'epc-2'}) SET a.proportion = 0.0")
    assert hra_json("index", "unloading")["total"] == pytest.approx(TNA + TNA, abs=1e-6)
    best = hra_json(*optimise)
    assert (best["chosen"], best["after"]) == (["new-seal"], pytest.approx(TNA + TA, abs=1e-6))


def test_no_analysis_changes_the_stored_inputs(db, hra_json):
    study = hra_graph.from_dict(STUDY)
    hra_graph.load(study)
    hra_json("whatif", "unloading", "more-time", "--set", "wrong-line=0.5")
    hra_json("optimise", "unloading", "--budget", 10, "--samples", 5)
    for command in ("recommend", "frontier", "evaluate", "index", "hasse", "rank"):
        hra_json(command, "unloading")
    assert hra_graph.read("unloading") == study
