"""Quick runs of what benchmarks/faults.py does a hundred times."""

import hra_graph
from support.store_faults import killed_loads, racing_loads, start_loader, stopped_server, stored_version
from support.store_studies import tree


def test_a_killed_load_leaves_the_old_study_or_the_new(db):
    assert killed_loads(db, nodes=500, rounds=3).total() == 3


def test_two_loads_and_a_reader_never_meet_a_mixture(db):
    assert racing_loads(db, nodes=200, loads=6).total() > 0


def test_a_full_disk_leaves_the_old_study(embedded_db):
    hra_graph.load(tree(3000))
    for most_bytes in (1, 40_000, 300_000):
        with start_loader(embedded_db, 3000, 2, most_bytes=most_bytes) as loader:
            assert "full. Nothing was changed" in loader.communicate()[1]
        assert loader.returncode == 2
        assert stored_version(embedded_db, 3000) == 1


def test_a_server_that_dies_within_a_load_keeps_one_whole_study(neo4j_db, neo4j_server):
    assert stopped_server(neo4j_server, nodes=1000, rounds=1).total() == 1
