"""Tasks, and effects on them, name only what their method's tables have."""

from hra_graph.model import tables
from hra_graph.model.faults import Report
from hra_graph.model.study import Study, epc_id


def check_tasks(study: Study, report: Report) -> None:
    """Check each task against its method's tables."""
    types, epcs = tables.heart_types(study.settings), tables.heart_epcs(study.settings)
    for task in study.of_kind("task"):
        if task.data.get("method") != "heart":
            continue
        if "type" in task.data and task.data["type"] not in types:
            valid = ", ".join(types)
            report.bad((*task.path, "type"), f"is '{task.data['type']}', but must be one of: {valid}.")
        for number in task.data.get("epcs", ()):
            if epc_id(number) not in study.nodes:
                report.bad((*task.path, "epcs", number), f"is no EPC. The table has 1 to {len(epcs)}.")
