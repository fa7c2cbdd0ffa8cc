"""Which column of a worksheet holds which field."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial

from hra_graph.formats.worksheet.grades import LADDERS, grade_in, is_numbered, is_unrated
from hra_graph.formats.worksheet.header import Heading
from hra_graph.formats.worksheet.texts import one_line
from hra_graph.model.faults import InputError, some, suggest
from hra_graph.model.ratings import FACTORS
from hra_graph.model.table import Cell, Table, folded, is_missing, letters, numeral_in

FIELDS = (
    *("id", "step", "parameter", "guideword", "error", "effect", "cause", "expert"),
    *(*FACTORS, "rpn", "action", "cost"),
)
# These may have several columns. The worst severity counts, and all of the others.
_ALL_COUNT = ("step", "cause", "action")
_SEVERAL = (*_ALL_COUNT, "severity", "dimensions")
_CODE = re.compile(r"[\W\d]*|\w{0,3}[\W\d]*\d[\W\d]*\w?")
_YES_OR_NO = ("y", "n", "x", "yes", "no", "si", "true", "false")
_SAMPLE = 2000


@dataclass
class Columns:
    """Each field's columns, and remarks on the choices made."""

    of: dict[str, list[int]] = field(default_factory=dict)
    remarks: list[str] = field(default_factory=list)

    def one(self, name: str) -> int | None:
        """A field's first column, if it has any."""
        return next(iter(self.of.get(name, ())), None)

    def text(self, cells: Sequence[Cell], name: str) -> str:
        """What a row has in a field's first column."""
        return one_line(cells[self.of[name][0]]) if self.of[name] else ""

    def describe(self, table: Table, kept: Iterable[int]) -> str:
        """How each column was read."""
        read = (
            f"{name} = {some((table.columns[i] for i in found), 30)}"
            for name, found in self.of.items()
            if found
        )
        extra = some((table.columns[i] for i in kept), 30)
        return " ".join(
            [f"Columns: {'; '.join(read)}.", *[f"Under extra: {extra}."] * bool(extra), *self.remarks]
        )


def mapped_columns(
    table: Table, headings: Sequence[Heading], given: Mapping[str, str]
) -> dict[str, list[int]]:
    """The columns that --map names, by heading, letter or number. An empty name means none."""

    def find(name: str) -> list[int]:
        for names in (table.columns, [h.name for h in headings]):
            if found := [i for i, own in enumerate(names) if folded(own) == folded(name) != ""]:
                return found
        return [i for i in range(len(table.columns)) if name.strip().upper() in (letters(i), str(i + 1))]

    columns = {}
    for name, wanted in given.items():
        whole = name not in _SEVERAL or find(wanted)
        parts = [] if not wanted else [wanted] if whole else wanted.split(",")
        for part in parts:
            start = f"{table.source.place(table.header_line)}: --map {name} names '{part}'"
            if not (found := find(part)):
                hint = suggest(part, table.columns) or f" The columns are {some(table.columns, 30)}."
                raise InputError(f"{start}, which is no column here.{hint}")
            if len(found) > 1:
                choices = " or ".join(f"--map {name}={table.source.column(i)}" for i in found)
                raise InputError(f"{start}, and {len(found)} columns are headed so. Choose with {choices}.")
        columns[name] = [find(part)[0] for part in parts]
    return columns


def mostly(table: Table, column: int, test: Callable[[Cell], object]) -> bool:
    """Whether half or more of a column's values pass a test. An empty column does not."""
    values = [row[column] for row in table.rows[:_SAMPLE] if not is_unrated(row[column])]
    return bool(values) and 2 * sum(bool(test(value)) for value in values) >= len(values)


def is_empty(table: Table, column: int) -> bool:
    """Whether a column has no value."""
    return all(is_missing(row[column]) for row in table.rows)


def _is_tick(cell: Cell) -> bool:
    return folded(str(cell)) in _YES_OR_NO


def _is_prose(cell: Cell) -> bool:
    return isinstance(cell, str) and (len(cell) > 30 or not _CODE.fullmatch(cell))


def claims(table: Table, headings: Sequence[Heading], taken: Iterable[int]) -> dict[str, dict[int, int]]:
    """For each field, the columns whose heading and cells both fit it, each with a rank: the least wins."""
    found: dict[str, dict[int, int]] = {}
    for column in sorted(set(range(len(headings))) - set(taken)):
        name, tier = _claim(table, column, headings[column])
        loose = not headings[column].meaning.exact and name not in _ALL_COUNT
        found.setdefault(name, {})[column] = 2 * tier + loose
    return found


def _claim(table: Table, column: int, heading: Heading) -> tuple[str, int]:
    """A column's field and tier by its heading, put right by what its cells hold."""
    name, tier, _ = heading.meaning
    title, holds = folded(heading.name), partial(mostly, table, column)
    if title == "id":
        return "id", 0
    if name == "vague" and title in ("name", "nombre", "description", "descripcion"):
        return "error", 4
    if name in ("vague", "other", "ref", "control"):
        return name, tier
    few = len({row[column] for row in table.rows[:_SAMPLE]}) <= 15
    graded = few and holds(lambda cell: grade_in(cell).token)
    if (
        name in (*FACTORS, "action")
        and all(_is_tick(c) or is_missing(c) for c in table.cells(column))
        and holds(_is_tick)
    ):
        return "other", 0
    if name in FACTORS and not holds(is_numbered):
        if graded or is_empty(table, column):
            return name, tier + 10
        return ("control", 0) if name == "detection" and holds(_is_prose) else (name, tier + 20)
    if name == "effect" and holds(lambda cell: numeral_in(cell) or _is_a_severity(cell)):
        return "severity", 2 if holds(is_numbered) else 12
    if (
        name == "rpn"
        and tier
        and holds(_is_prose)
        and not holds(lambda cell: is_numbered(cell) or _is_a_severity(cell))
    ):
        return "error", 5
    if name in ("step", "error", "cause", "action") and not holds(_is_prose):
        # An "Item" of 1, 2, 3 counts the rows, and a "Recommendation" of 1, 2, 3 points to another list.
        counts = holds(numeral_in) and name in ("cause", "action")
        return "ref" if counts or title.startswith("item") else name, tier + 5
    return name, tier


def _is_a_severity(cell: Cell) -> bool:
    grade = grade_in(cell)
    return any(word in ladder for word in (grade.token, grade.words) for ladder in LADDERS["severity"])


def assign(
    table: Table,
    headings: Sequence[Heading],
    claimed: Mapping[str, Mapping[int, int]],
    mapped: Mapping[str, list[int]],
) -> Columns:
    """Settle the claims. Raises `InputError` where two columns have an equal claim and differ."""
    columns, faults = Columns(), []
    for name in FIELDS:
        rivals = dict(claimed.get(name, {}))
        if name in mapped:
            columns.of[name] = mapped[name]
            continue
        if name in (*FACTORS, "rpn"):
            rivals = _before_action(table, headings, rivals, claimed, columns)
        best = [column for column, tier in rivals.items() if tier == min(rivals.values())]
        if name == "severity" and len(harms := [c for c in rivals if "harmed" in headings[c].marks]) > 1:
            # A column that sums up the kinds of harm is better than our own summing up.
            if overall := [column for column in best if column not in harms]:
                best = overall
            else:
                columns.of[name] = harms
                columns.remarks.append("A row's worst severity counts.")
                continue
        if name not in _ALL_COUNT:
            best = [column for column in best if not is_empty(table, column)] or best
            differ = any(table.cells(column) != table.cells(best[0]) for column in best[1:])
            if differ and name not in ("effect", "rpn", "parameter", "guideword"):
                faults.append(_rivalry(table, headings, name, best))
            best = best[:1]
        columns.of[name] = best
    if faults:
        raise InputError(*faults)
    if not columns.of["error"] and not columns.of["guideword"]:
        columns.of["error"] = columns.of["id"]
    columns.remarks = list(dict.fromkeys(columns.remarks))
    return columns


def _before_action(
    table: Table,
    headings: Sequence[Heading],
    rivals: dict[int, int],
    claimed: Mapping[str, Mapping[int, int]],
    columns: Columns,
) -> dict[int, int]:
    """The claims of a rating, without the columns that rate it again after action."""
    remark = "The ratings before action count."
    early = [c for c in rivals if "before" in headings[c].marks] or [
        c for c in rivals if "after" not in headings[c].marks
    ]
    if not early:
        others = (c for factor in FACTORS for c in claimed.get(factor, ()))
        return rivals if all("after" in headings[c].marks for c in others) else {}
    if len(early) < len(rivals):
        columns.remarks.append(remark)
    # Without such words, a second set is known by the actions or safeguards between it and the first.
    sets = [claimed[factor] for factor in FACTORS if factor in claimed]
    first_set_ends = max((min(found) for found in sets), default=0)
    twice = sum(len(found) > 1 for found in sets) > 1
    dividers = [*claimed.get("action", ()), *(claimed.get("control", ()) if twice else ())]
    divider = min((c for c in dividers if c > first_set_ends), default=len(headings))
    first, second = [c for c in early if c < divider], [c for c in early if c > divider]
    if first and second and not _is_worse(table, second[0], min(first, key=rivals.__getitem__)):
        columns.remarks.append(remark)
        early = first
    return {column: rivals[column] for column in early}


def _is_worse(table: Table, later: int, earlier: int) -> bool:
    """Whether a column's ratings are mostly above another's, as those after an action are not."""
    pairs = [(grade_in(row[later]).number, grade_in(row[earlier]).number) for row in table.rows[:_SAMPLE]]
    return sum((a > b) - (a < b) for a, b in pairs if a is not None and b is not None) > 0


def _rivalry(table: Table, headings: Sequence[Heading], name: str, rivals: Sequence[int]) -> str:
    *others, last = places = [table.source.column(column) for column in rivals]
    each = "both" if len(rivals) == 2 else "all"
    if len({folded(headings[column].name) for column in rivals}) == 1:
        claim = f"are {each} headed '{headings[rivals[0]].name}'"
    else:
        claim = f"({some(table.columns[column] for column in rivals)}) could {each} hold the {name}"
    return (
        f"{table.source.place(table.header_line)}: columns {', '.join(others)} and {last} {claim}, and their "
        "values differ. Rename or remove the one that should not count, or choose with "
        f"{' or '.join(f'--map {name}={place}' for place in places[:3])}."
    )
