"""Plain tables, with one row for each error, recommendation or constraint."""

import re
from collections.abc import Sequence
from typing import Any

from hra_graph.formats.worksheet.columns import Columns, is_empty
from hra_graph.formats.worksheet.costs import read_costs
from hra_graph.formats.worksheet.draft import Draft, counted, own_value
from hra_graph.formats.worksheet.sheet import FREQUENCIES, PLAIN, Sheet
from hra_graph.formats.worksheet.texts import one_line, same
from hra_graph.formats.worksheet.vocabulary import VAGUE
from hra_graph.model.faults import InputError, suggest
from hra_graph.model.fields import shown
from hra_graph.model.table import Table, folded, is_missing, numeral_in

_TEXTS = ("name", "description", "unit")
_PERIODS = {"yr": "year", "ano": "year", "mes": "month", "semana": "week", "dia": "day", "hora": "hour"}
_NO_DIMENSION = re.compile(
    r"|(\w+ )?(total|sum|mean|average|rank|ranking|position|rpn|year|row|index)|column \w+|unnamed \d+"
)
_CONSTRAINTS = {
    "mandatory": "mandatory",
    "requires": "requires",
    **dict.fromkeys(("exclusive", "excludes"), "excludes"),
    "at least one": "at_least_one",
    "at most one": "at_most_one",
    **dict.fromkeys(("both or neither", "together"), "together"),
}


def add_errors(sheet: Sheet, matrix: str | None, draft: Draft) -> None:
    """A table of errors with consequences on a matrix, or with scores."""
    table = sheet.table
    columns = _columns(sheet, ("id", "error", *_TEXTS, *FREQUENCIES, "demands", "loss"))
    of = columns.of
    if named := of.pop("error", None):
        of.setdefault("id" if "name" in of else "name", named)
    if not of.keys() & {"id", "name"}:
        words = of.pop("description", []) + [c for c in _unused(table, columns) if not table.is_numeric(c)]
        if not words:
            raise _refusal(table, "no column names the errors. Add an 'id' or a 'name'.")
        of["name"] = words[:1]
    _drop_remarks(table, columns)
    used = {column for found in sheet.plain.values() for column in found} | {
        c for found in of.values() for c in found
    }
    of["dimensions"] = sheet.mapped.get("dimensions") or [
        column
        for column in range(len(table.columns))
        if column not in used and _is_a_dimension(sheet, column)
    ]
    if not of["dimensions"]:
        raise _refusal(
            table,
            "no column holds consequences or scores as numbers. "
            "Add one for each dimension, or name them with --map dimensions=COLUMN,COLUMN.",
        )
    dimensions = {_dimension(sheet, column): column for column in of["dimensions"]}
    if len(dimensions) < len(of["dimensions"]):
        raise _refusal(table, "two columns of numbers have the same heading. Rename or remove one.")
    known = draft.document.get("dimensions", [])
    draft.agree("dimensions", known if set(known) == set(dimensions) else list(dimensions), table)
    table.witnesses = [
        c for name in ("dimensions", *FREQUENCIES, "demands", "loss") for c in of.get(name, ())
    ]

    values: dict[str, Sequence[Any]] = {
        key: list(map(one_line, table.cells(of[key][0]))) for key in _TEXTS if key in of
    }
    values |= {key: table.numbers(of[key][0]) for key in ("frequency_level", "loss") if key in of}
    values |= {key: _rates(table, of[key][0]) for key in ("frequency", "demands") if key in of}
    if "weekly_count" in of:
        _add_weekly_counts(table, columns, values)
    if sheet.kind == "matrix":
        _choose_matrix(table, columns, matrix, draft)
    else:
        columns.remarks.append("The scores are taken as they are: larger is worse.")
    vector = "consequences" if sheet.kind == "matrix" else "scores"
    values[vector] = _vectors(table, dimensions)
    places = {key: found[0] for key, found in of.items()} | dimensions
    _add_nodes("error", table, columns, values, places, draft)


def _add_weekly_counts(table: Table, columns: Columns, values: dict[str, Sequence[Any]]) -> None:
    if "frequency" in values:
        raise _refusal(
            table,
            "there is both a weekly count and a frequency. "
            "Do without one, by --map frequency= or --map weekly_count=.",
        )
    counts = table.numbers(columns.of["weekly_count"][0])
    levels = values.get("frequency_level", [None] * len(counts))
    # A frequency must be above 0, and what was never seen is on the lowest level.
    values["frequency"] = [f"{count!r}/week" if count else None for count in counts]
    values["frequency_level"] = [
        0 if c == 0 and level is None else level for c, level in zip(counts, levels, strict=True)
    ]


def _choose_matrix(table: Table, columns: Columns, matrix: str | None, draft: Draft) -> None:
    name = next(name for name in FREQUENCIES if name in columns.of)
    column = columns.of[name][0]
    taken = matrix or ("benavides-2010" if name == "frequency" else "perez-2013")
    draft.agree("matrix", taken, table)
    why = "as --matrix says" if matrix else f"because of '{table.columns[column]}'; --matrix overrides that"
    columns.remarks.append(f"The matrix is {taken}, {why}.")
    if name == "frequency" and set(table.texts(column)) <= {"", *"012345"}:
        columns.remarks.append(
            "The frequencies are read as times a year. If they are levels, say --map frequency_level=COLUMN."
        )


def add_recommendations(sheet: Sheet, draft: Draft) -> None:
    """A table of recommendations, each with its error, its cost and what is left of the risk."""
    table = sheet.table
    columns = _columns(
        sheet, ("id", "name", "description", "error", "cost", "residual_frequency", "factor", "mandatory")
    )
    of = columns.of
    if "name" not in of and (actions := sheet.mapped.get("action") or list(sheet.claims.get("action", ()))):
        of["name"] = actions[:1]
    if not of.keys() & {"id", "name"}:
        raise _refusal(table, "no column names the recommendations. Add an 'id' or a 'name'.")
    _drop_remarks(table, columns)
    spelt = {folded(name): name for name in draft.document.get("dimensions", ())}
    residuals = {
        spelt.get(name, name): column
        for column, title in enumerate(map(folded, table.columns))
        if (name := title.removeprefix("residual ")) != title and [column] != of.get("residual_frequency")
    }
    of["residual consequences"] = list(residuals.values())
    table.witnesses = [c for key in ("cost", "residual_frequency", "factor") for c in of.get(key, ())] + of[
        "residual consequences"
    ]

    errors = draft.section("errors")
    by_name = {same(str(data.get("name"))): id for id, data in errors.items()}
    targets = [one_line(cell) for cell in table.cells(of["error"][0])]
    effects: dict[str, Sequence[Any]] = {
        "target": [t if t in errors else by_name.get(same(t), t) for t in targets]
    }
    if "residual_frequency" in of:
        effects["frequency"] = _rates(table, of["residual_frequency"][0])
    if "factor" in of:
        effects["factor"] = table.numbers(of["factor"][0])
    if residuals:
        effects["consequences"] = _vectors(table, residuals)
        columns.remarks.append("A blank residual consequence means none.")
    values: dict[str, Sequence[Any]] = {
        key: list(map(one_line, table.cells(of[key][0])))
        for key in ("name", "description", "mandatory")
        if key in of
    }
    if "cost" in of:
        values["cost"] = read_costs(table, of["cost"][0], draft)
    values["effects"] = [[_row_of(effects, row)] if target else None for row, target in enumerate(targets)]
    places = {
        "target": of["error"][0],
        **{key.removeprefix("residual_"): c[0] for key, c in of.items() if c},
        **residuals,
    }
    _add_nodes("recommendation", table, columns, values, places, draft)


def add_constraints(sheet: Sheet, draft: Draft) -> None:
    """A table of constraints, each between one or two recommendations."""
    table, columns = sheet.table, _columns(sheet, ("kind", "first", "second"))
    fixes = draft.section("recommendations")
    for row, cells in enumerate(table.rows):
        word, *ids = (one_line(cells[found[0]]) for found in columns.of.values())
        kind, ids = _CONSTRAINTS.get(folded(word)), [id for id in ids if not is_missing(id)]
        if kind is None:
            known = ", ".join(name.replace(" ", "-") for name in _CONSTRAINTS)
            draft.faults.append(f"{table.place(row)}: the kind {shown(word)} must be one of: {known}.")
        elif strangers := [id for id in ids if id not in fixes]:
            hint = suggest(strangers[0], fixes) if len(draft.faults) < 20 else ""
            draft.faults.append(
                f"{table.place(row)}: there is no recommendation {shown(strangers[0])}.{hint}"
            )
        elif len(ids) < (1 if kind == "mandatory" else 2):
            draft.faults.append(
                f"{table.place(row)}: '{word}' lacks a recommendation. Fill in 'first' and 'second'."
            )
        elif kind == "mandatory":
            for id in ids:
                fixes[id]["mandatory"] = True
        elif kind in ("requires", "excludes"):
            fixes[ids[0]].setdefault(kind, []).append(ids[1])
        else:
            draft.document.setdefault("constraints", []).append({kind: ids})
    if rest := [table.columns[c] for c in _unused(table, columns)]:
        columns.remarks.append(f"Not read: {', '.join(rest)}.")
    _account("constraint", table, columns, [], draft)


def _refusal(table: Table, reason: str) -> InputError:
    return InputError(f"{table.source.place(table.header_line)}: {reason}")


def _columns(sheet: Sheet, names: Sequence[str]) -> Columns:
    table, of = sheet.table, {name: sheet.plain[name] for name in names if name in sheet.plain}
    for name, found in of.items():
        if name == "id":
            found.sort(key=lambda column: folded(table.columns[column]) != "id")
        elif any(table.cells(column) != table.cells(found[0]) for column in found[1:]):
            places = [table.source.column(column) for column in found]
            raise _refusal(
                table,
                f"columns {' and '.join(places)} could each hold the "
                f"{name}, and their values differ. Remove one, or choose with --map {name}={places[0]}.",
            )
    return Columns({name: found[:1] for name, found in of.items()})


def _drop_remarks(table: Table, columns: Columns) -> None:
    """Leave out the lone sentences under a table."""
    reasons = {}
    for index in reversed(range(1, len(table.rows))):
        first, *rest = table.rows[index]
        if rest.count("") < len(rest) or not (
            " " in str(first) and (columns.one("name") != 0 or str(first)[-1] == ".")
        ):
            break
        reasons[index] = "remarks"
    table.leave_out(reasons)


def _is_a_dimension(sheet: Sheet, column: int) -> bool:
    """Whether a column is meant to hold numbers, so that a slip in it is refused and not passed over."""
    if _NO_DIMENSION.fullmatch(folded(sheet.table.columns[column])):
        return False
    values = [cell for cell in sheet.table.cells(column) if not is_missing(cell)]
    heading = sheet.headings[column]
    if "harmed" in heading.marks and heading.meaning is VAGUE:
        return True
    return bool(values) and 3 * sum(numeral_in(cell) is not None for cell in values) >= len(values)


def _dimension(sheet: Sheet, column: int) -> str:
    return (sheet.headings[column].name or sheet.table.columns[column]).lower()


def _vectors(table: Table, dimensions: dict[str, int]) -> list[dict[str, Any]]:
    numbers = {name: table.numbers(column) for name, column in dimensions.items()}
    return [_row_of(numbers, row) for row in range(len(table.rows))]


def _row_of(values: dict[str, Any], row: int) -> dict[str, Any]:
    return {key: column[row] for key, column in values.items() if column[row] not in (None, "")}


def _rates(table: Table, column: int) -> list[Any]:
    """Frequencies as the study file takes them. A cell or the heading may name a period other than a year."""
    title = folded(table.columns[column]).replace("residual ", "")
    stated = re.fullmatch(PLAIN["frequency"], title)
    usual = (stated and stated["period"]) or "year"
    rates: list[Any] = []
    for cell, numeral in zip(table.cells(column), table.numerals(column), strict=True):
        if numeral is None or (numeral.unit and numeral.unit[0] != "/"):
            rates.append(None if is_missing(cell) else cell)
        else:
            period = folded(numeral.unit) or usual
            rates.append(f"{numeral.value!r}/{_PERIODS.get(period, period)}")
    return [rate.removesuffix("/year") if isinstance(rate, str) else rate for rate in rates]


def _unused(table: Table, columns: Columns) -> list[int]:
    used = {column for found in columns.of.values() for column in found}
    return [c for c in range(len(table.columns)) if c not in used and not is_empty(table, c)]


def _add_nodes(
    kind: str,
    table: Table,
    columns: Columns,
    values: dict[str, Sequence[Any]],
    places: dict[str, int],
    draft: Draft,
) -> None:
    section, kept = draft.section(f"{kind}s"), _unused(table, columns)
    blank = [""] * len(table.rows)
    own = list(map(one_line, table.cells(columns.of["id"][0]))) if "id" in columns.of else blank
    names = values.get("name", blank)
    for row, cells in enumerate(table.rows):
        id = own[row] or names[row]
        if not id:
            draft.faults.append(f"{table.place(row)}: this {kind} has no id or name. Give it one.")
        elif id in section:
            draft.faults.append(
                f"{table.place(row)}: the {kind} {shown(id)} stands at {draft.locate((f'{kind}s', id))} too. "
                "Give each row an id of its own; tables given together make one study."
            )
        else:
            extra = {table.columns[c]: own_value(cells[c]) for c in kept if cells[c] != ""}
            section[id] = _row_of(values, row) | ({"extra": extra} if extra else {})
            draft.origins[f"{kind}s", id] = table, row, places
    _account(kind, table, columns, kept, draft)


def _account(kind: str, table: Table, columns: Columns, kept: list[int], draft: Draft) -> None:
    place, count = table.source.place(table.header_line), counted(len(table.rows), kind)
    draft.warnings += [
        f"{place}: read as a table of {count}. {columns.describe(table, kept)} {table.omissions()}".rstrip()
    ]
    draft.warnings += table.warnings
