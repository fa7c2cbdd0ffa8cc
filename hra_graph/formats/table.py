"""One table from a text file or a workbook: its header, its rows, and word of what was left out."""

import re
from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from hra_graph.formats.grid import Grid, read_grids
from hra_graph.formats.grid.cells import most_cells, tidy, too_many_cells
from hra_graph.formats.options import ReadOptions
from hra_graph.model.faults import InputError, some
from hra_graph.model.table import Cell, Source, Table, folded, is_missing, numeral_in, text_of

# How many rows that hold anything may stand above a header.
HEADER_DEPTH = 60

# "Total loss of power" is a failure mode, so only these words may follow.
_TOTAL = re.compile(
    r"((grand|gran) )?((sub ?)?total(s|es)?|sum|suma|average|mean|promedio|media)"
    r"( (general|total|of|de|rpn|npr|ipr|costs?|costes?|costos?|risk|riesgo))*"
    r"|(rpn|npr|ipr|cost|coste|costo) (total|promedio|medio)"
)


def read_table(
    path: Path, sheet: str | None = None, options: ReadOptions | None = None, expect: Sequence[str] = ()
) -> Table:
    """The table in a CSV, xlsx, xls or ods file, without its title, empty rows and totals.

    `expect` names columns that it should have, which helps to find its sheet and its header.
    """
    options = options or ReadOptions()
    options = replace(options, sheet=sheet or options.sheet)
    grids = read_grids(path, options)
    wanted = set(map(folded, expect))
    grids = [grid for grid in grids if _naming(grid, wanted) is not None] or grids
    grids = [grid for grid in grids if not grid.hidden] or grids
    grids = [grid for grid in grids if any(_numbers(row) > 1 for row in grid.rows)] or grids
    if len(grids) > 1:
        names = some(str(grid.source.sheet) for grid in grids)
        raise InputError(f"{path}: the sheets {names} may each hold the table. Choose one with --sheet.")
    (grid,) = grids
    header = _naming(grid, wanted)
    header = _likeliest_header(grid) if header is None else header
    table = table_under(grid, header, [heading(cell) for cell in grid.rows[header]], options)
    drop_units(table)
    return table


def heading(cell: Cell) -> str:
    """A header's cell on one line."""
    return text_of(tidy(cell)).replace("\n", " ")


def _naming(grid: Grid, wanted: set[str]) -> int | None:
    for index, row in enumerate(grid.rows[:HEADER_DEPTH] if wanted else ()):
        if wanted <= {folded(text_of(cell)) for cell in row}:
            return index
    return None


def _numbers(row: Sequence[Cell]) -> int:
    return sum(numeral_in(tidy(cell)) is not None for cell in row)


def _likeliest_header(grid: Grid) -> int:
    """The row with the most names among those above the first full row of numbers."""
    rows = grid.rows[:HEADER_DEPTH]
    names = [{heading(cell) for cell in row if numeral_in(tidy(cell)) is None} - {""} for row in rows]
    widest = max(sum(cell != "" for cell in row) for row in rows)
    full = (i for i, row in enumerate(rows) if _numbers(row) and 2 * (_numbers(row) + len(names[i])) > widest)
    end = next((i for i in full if i or not names[0]), len(rows))
    if not end:
        raise InputError(f"{grid.source.place(grid.lines[0])}: the table has no column names. Add a header.")
    return max(range(end), key=lambda i: len(names[i]))


def table_under(
    grid: Grid, header: int, columns: list[str], options: ReadOptions, top: int | None = None
) -> Table:
    """The table under a header, which ends at the grid's row `header` and starts at `top`.

    Cells that are merged downwards are filled in. Totals and repeats of the header are left out.
    """
    top = header if top is None else top
    source, lines = grid.source, grid.lines[header + 1 :]
    width = max(len(columns), *map(len, grid.rows[header:]))
    if width * len(lines) > most_cells(options):
        raise too_many_cells(source, options)
    table = Table(
        source, columns + [""] * (width - len(columns)), [], [], grid.lines[header], [*grid.warnings]
    )
    if source.separator:
        _check_widths(table, grid.rows[header + 1 :], lines, max(map(len, grid.rows[top : header + 1])))
    rows = [[*map(tidy, row), *[""] * (width - len(row))] for row in grid.rows[top:]]
    headers, rows = rows[: header + 1 - top], rows[header + 1 - top :]
    _fill_merged(grid, rows, lines, most_cells(options))
    left_out: dict[str, list[int]] = {
        "above the header": grid.lines[:top],
        "totals": [],
        "the header again": [],
    }
    kept = []
    for row, line in zip(rows, lines, strict=True):
        if row in headers:
            left_out["the header again"].append(line)
        elif _is_total(row):
            left_out["totals"].append(line)
        elif row.count("") < width:
            table.rows.append(row)
            kept.append(line)
    table.lines = kept
    if reasons := [f"{spans(source, found)} ({why})" for why, found in left_out.items() if found]:
        table.warnings.append(f"{source}: left out {'; '.join(reasons)}.")
    return table


def _check_widths(table: Table, rows: list[list[Cell]], lines: list[int], named: int) -> None:
    """A separator inside a cell without quotes moves all later cells into the wrong columns."""
    longer = [(row, line) for row, line in zip(rows, lines, strict=True) if len(row) > named]
    advice = f"If a cell holds a {table.source.separator!r}, put it in quotes"
    if faults := [
        f"{table.source.place(line)}: this row has {len(row)} cells, but the header has {named}. {advice}; "
        "else give each column a name."
        for row, line in longer
        if any(tidy(cell) for cell in row[named:])
    ]:
        raise InputError(*faults)
    if 0 < len(longer) < len(rows):
        where = spans(table.source, [line for _, line in longer])
        table.warnings.append(f"{table.source}: there are more cells than columns in {where}. {advice}.")


def _fill_merged(grid: Grid, rows: list[list[Cell]], lines: list[int], most: int) -> None:
    for first, column, last, _ in grid.merged:
        start, end = bisect_left(lines, first), bisect_right(lines, last)
        # Ranges never overlap in a sound file, so the limit is reached only in a damaged one.
        most -= end - start
        if most >= 0 and start < end and lines[start] == first and column < len(rows[start]):
            for row in rows[start + 1 : end]:
                row[column] = rows[start][column]


def _is_total(row: list[Cell]) -> bool:
    words = (cell for cell in row if isinstance(cell, str) and cell[:1].isalpha())
    label = next(words, "")
    if len(label) > 30 or not _TOTAL.fullmatch(folded(label)):
        return False
    # "Media" is also the Spanish rating "medium".
    first = next(cell for cell in row if cell != "")
    return first == label and all(_TOTAL.fullmatch(folded(word)) or numeral_in(word) for word in words)


def drop_units(table: Table) -> None:
    """Leave out a first row that has no number, but a unit or a scale above some column of numbers."""
    if len(table.rows) < 2 or _numbers(table.rows[0]):
        return
    first, second = table.rows[:2]
    over_numbers = [above for above, below in zip(first, second, strict=True) if numeral_in(below)]
    elsewhere = [above for above, below in zip(first, second, strict=True) if not numeral_in(below)]
    if any(over_numbers) and all(is_missing(cell) or text_of(cell)[0] in "([" for cell in elsewhere):
        table.warnings.append(f"{table.source}: left out {spans(table.source, table.lines[:1])} (units).")
        table.rows, table.lines = table.rows[1:], table.lines[1:]


def spans(source: Source, lines: Sequence[int], most: int = 8) -> str:
    """Lines or rows for a sentence.

    >>> spans(Source("a.csv"), [1, 2, 3, 7])
    'lines 1-3, 7'
    """
    runs: list[list[int]] = []
    for line in lines:
        if runs and runs[-1][1] + 1 == line:
            runs[-1][1] = line
        else:
            runs.append([line, line])
    listed = ", ".join(str(first) if first == last else f"{first}-{last}" for first, last in runs[:most])
    rest = sum(last - first + 1 for first, last in runs[most:])
    word = ("line" if source.sheet is None else "row") + "s" * (len(lines) > 1)
    return f"{word} {listed}" + (f" and {rest} more" if rest else "")
