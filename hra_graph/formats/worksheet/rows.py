"""Which rows of a worksheet are entries, and what their blank cells mean."""

import re
from collections.abc import Iterator
from dataclasses import dataclass

from hra_graph.formats.grid import Grid
from hra_graph.formats.worksheet.columns import Columns
from hra_graph.formats.worksheet.grades import is_numbered
from hra_graph.formats.worksheet.header import fields_named
from hra_graph.formats.worksheet.texts import DITTO, one_line, same, says_nothing
from hra_graph.formats.worksheet.vocabulary import meaning
from hra_graph.model.faults import InputError
from hra_graph.model.ratings import FACTORS
from hra_graph.model.table import Cell, Table, folded, text_of

_SECTION = re.compile(
    r"(node|step|section|stage|phase|process|operation|task|nodo|paso|secci[oó]n|etapa|fase|proceso|operaci[oó]n)"
    r" ?(no\.? ?|#)?([0-9]+\b|[A-Z] ?[-–:.]|:)",
    re.IGNORECASE,
)
_GUIDE_WORDS = re.compile(
    r"no|not|none|more|less|high|low|reverse|as well as|part of|other than|other|early|late|before|after"
    r"|mas|menos|alt[oa]|baj[oa]|invers[oa]|ademas de|parte de|otr[oa]|distinto de"
)


@dataclass(slots=True)
class Entry:
    """One row, with "as above" filled in. `key` is the same for the rows of one error."""

    row: int
    cells: list[Cell]
    key: tuple[str, ...]
    name: str
    step: str
    # False for a row that only adds an action or a note to the row above.
    rates: bool
    as_above: bool


def drop_other_rows(table: Table, columns: Columns, grid: Grid) -> dict[int, str]:
    """Leave out guidance, remarks, legends and section headings. Gives each section's name by its line."""
    of = columns.of
    rated = [column for factor in FACTORS for column in of[factor]]
    # A row with nothing but one of these still adds to the analysis.
    adding = {*of["cause"], *of["action"]}
    banners = {first for first, left, _, right in grid.merged if right - left > 1}
    has_rating = [any(is_numbered(row[column]) for column in rated) for row in table.rows]
    last_full = max((i for i, row in enumerate(table.rows) if has_rating[i] or _is_full(row)), default=0)
    reasons: dict[int, str] = {}
    sections: dict[int, str] = {}
    apart = beyond = False
    if _is_guidance(table.rows[0], rated):
        reasons[0] = "guidance"
    for i, (row, line) in enumerate(zip(table.rows, table.lines, strict=True)):
        apart = i > 0 and ((apart and i - 1 in reasons) or _follows_a_gap(table, i))
        if i in reasons or (has_rating[i] and not beyond):
            continue
        at = [column for column, cell in enumerate(row) if cell != ""]
        first = one_line(row[at[0]])
        label = first.endswith(":") and at[0] not in adding
        named = fields_named([cell for cell in row if len(str(cell)) > 1])
        heads_a_legend = apart and named & {*FACTORS} and (len(at) < 3 or len(named) > 1 or i > last_full)
        if heads_a_legend or (len(named) > 2 and 2 * len(named) >= len(at)):
            beyond = not _is_the_header(table, i, columns, named)
            reasons[i] = "another table" if beyond else "the header again"
        elif beyond:
            reasons[i] = "another table"
        elif _SECTION.match(first) and (label or (len(at) == 1 and at[0] not in {*adding, *of["step"]})):
            sections[line], reasons[i] = " ".join(one_line(row[c]) for c in at[:2]), "section headings"
        elif label or (apart and i > last_full):
            reasons[i] = "remarks"
        elif len(at) == 1 and at[0] not in of["step"]:
            if line in banners or (at == [0] and 0 not in {*of["error"], *adding}):
                reasons[i] = "remarks"
            if i in reasons and not of["step"] and i < last_full and not is_numbered(first):
                sections[line], reasons[i] = first, "section headings"
    table.leave_out(reasons)
    return sections


def _is_full(row: list[Cell]) -> bool:
    return len(row) - row.count("") > 2 and not any(str(cell).endswith(":") for cell in row)


def _follows_a_gap(table: Table, row: int) -> bool:
    skipped = table.lines[row] - table.lines[row - 1] - 1
    # In a text file a cell with line breaks takes up several lines.
    if skipped and table.source.separator:
        skipped -= sum(str(cell).count("\n") for cell in table.rows[row - 1])
    return skipped > 0


def _is_the_header(table: Table, row: int, columns: Columns, named: set[str]) -> bool:
    """Whether a row of headings repeats the table's own, or else starts a legend. Refuses a second layout."""
    own = [(name, column) for name in ("error", "cause", *FACTORS) for column in columns.of[name]]
    if all(meaning(one_line(table.rows[row][column])).field == name for name, column in own):
        return True
    if "error" in named and len(named) > 2:
        raise InputError(
            f"{table.place(row)}: a second table starts here, with its columns in other places. "
            "Move it to a sheet or file of its own."
        )
    return False


def _is_guidance(row: list[Cell], rated: list[int]) -> bool:
    """Whether a first row numbers the columns, or tells how to fill them in."""
    texts = [text_of(cell) for cell in row if cell != ""]
    numbers = [text.strip("()") for text in texts] == [str(n + 1) for n in range(len(texts))]
    asks = sum(text.endswith("?") and len(text) > 10 for text in texts)
    ranges = [re.search(r"\b1 ?(-|–|to|a) ?(4|5|10)\b", text_of(row[column])) for column in rated]
    return (numbers and len(texts) > 3) or 2 * asks > len(texts) or (len(ranges) > 1 and all(ranges))


def entries(table: Table, columns: Columns, sections: dict[int, str]) -> Iterator[Entry]:
    """The rows that tell of an error. The others are added to those that the table leaves out."""
    of = columns.of
    naming = [*of["parameter"], *of["guideword"], *of["error"]]
    ratings = [column for factor in FACTORS for column in of[factor]]
    substance = [*naming, *of["effect"], *of["cause"], *ratings, *of["action"]]
    starts = sorted(sections, reverse=True)
    blank: list[Cell] = [""] * len(table.columns)
    above, last, section = blank, None, ""
    for index, (own, line) in enumerate(zip(table.rows, table.lines, strict=True)):
        while starts and starts[-1] < line:
            section, above, last = sections[starts.pop()], blank, None
        if not DITTO.isdisjoint(own):
            before = table.rows[index - 1] if index else blank
            own[:] = [
                (b if b != "" else a) if c in DITTO else c for c, b, a in zip(own, before, above, strict=True)
            ]
        cells = list(own)
        same_step = _inherit(cells, above, of["step"])
        unnamed, unrated = _all_blank(own, naming), _all_blank(own, ratings)
        if same_step or (unnamed and not _all_blank(own, substance)):
            _inherit(cells, above, naming)
        name, parameter = _name(cells, columns)
        if says_nothing(name):
            if not name and not unrated:
                raise InputError(f"{table.place(index)}: this row has ratings, but names no error. Name it.")
            above, last = cells, None
            table.left_out.setdefault("no error", []).append(line)
            continue
        step = " / ".join(filter(None, (section, *(one_line(cells[column]) for column in of["step"]))))
        key = same(step), same(parameter), same(name)
        same_expert = _inherit(cells, above, of["expert"])
        repeats = key == last and same_expert and _inherit_ratings(cells, above, columns) and unrated
        above, last = cells, key
        yield Entry(index, cells, key, name, step, bool(ratings) and not repeats, unnamed)


def _all_blank(cells: list[Cell], columns: list[int]) -> bool:
    return [cells[column] for column in columns].count("") == len(columns)


def _inherit(cells: list[Cell], above: list[Cell], nested: list[int]) -> bool:
    """Fill blanks from above, up to the first column that has changed. Says whether none has."""
    for column in nested:
        if cells[column] == "":
            cells[column] = above[column]
        elif cells[column] != above[column]:
            return False
    return True


def _inherit_ratings(cells: list[Cell], above: list[Cell], columns: Columns) -> bool:
    """Severity goes with the effect, and the other ratings with the cause. Says whether both are as above."""
    of = columns.of
    kept = []
    for owners, ratings in (
        (of["effect"], of["severity"]),
        (of["cause"], of["occurrence"] + of["detection"]),
    ):
        kept.append(all(cells[column] in ("", above[column]) for column in owners))
        if kept[-1]:
            for column in (*owners, *ratings):
                if cells[column] == "":
                    cells[column] = above[column]
    return all(kept)


def _name(cells: list[Cell], columns: Columns) -> tuple[str, str]:
    """The error's name, and its parameter. A HAZOP may give only a guide word and a parameter."""
    name, word, parameter = (columns.text(cells, field) for field in ("error", "guideword", "parameter"))
    if parameter and len(name) < 12 and _GUIDE_WORDS.fullmatch(folded(name)):
        name, word = "", name
    return name or f"{word} {parameter}".strip(), parameter
