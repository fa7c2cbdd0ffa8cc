"""Small tables and workbooks for tests, written without the product's own writer."""

import zipfile
from csv import writer
from datetime import date
from pathlib import Path
from xml.sax.saxutils import escape

import xlsxwriter

import hra_graph

DATA = Path(__file__).parents[1] / "data"


def rows_of(text):
    """Rows from lines of cells between bars. Plain numbers become numbers, and ¶ a line break."""

    def cell(text):
        text = text.strip().replace("¶", "\n")
        return float(text) if text.replace(".", "", 1).isdecimal() else text

    return [[cell(part) for part in line.split("|")] for line in text.strip("\n").split("\n")]


def xlsx(name="sheet.xlsx", merged=(), hidden=(), **sheets):
    """A workbook from each sheet's rows, or the text for `rows_of`. `merged` has ranges of the first."""
    with xlsxwriter.Workbook(name) as book:
        day = book.add_format({"num_format": "d-mmm"})
        for title, rows in sheets.items():
            sheet = book.add_worksheet(title)
            for cells in merged:
                sheet.merge_range(cells, "", book.add_format())
            merged = ()
            for r, row in enumerate(rows_of(rows) if isinstance(rows, str) else rows):
                for c, value in enumerate(row):
                    sheet.write(r, c, value, day if isinstance(value, date) else None)
            if title in hidden:
                sheet.hide()
    return Path(name)


def ods(rows, name="sheet.ods", more=""):
    """An OpenDocument spreadsheet. `more` is XML to follow the rows."""

    def cell(value):
        if isinstance(value, float):
            return f'<table:table-cell office:value-type="float" office:value="{value}"/>'
        text = f'office:value-type="string"><text:p>{escape(value)}</text:p></table:table-cell>'
        return f"<table:table-cell {text}" if value else "<table:table-cell/>"

    body = "".join(f"<table:table-row>{''.join(map(cell, row))}</table:table-row>" for row in rows)
    spaces = " ".join(
        f'xmlns:{space}="urn:oasis:names:tc:opendocument:xmlns:{space}:1.0"'
        for space in ("office", "table", "text")
    )
    with zipfile.ZipFile(name, "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest:manifest/>")
        archive.writestr(
            "content.xml",
            f"<office:document-content {spaces}><office:body><office:spreadsheet>"
            f'<table:table table:name="Data">{body}{more}</table:table>'
            "</office:spreadsheet></office:body></office:document-content>",
        )
    return Path(name)


def csv(text, name="sheet.csv", encoding="utf-8"):
    """A text file, with its line ends as given."""
    Path(name).write_bytes(text.encode(encoding))
    return Path(name)


def padded_csv(rows, name="sheet.csv"):
    """Rows of texts as a spreadsheet saves them, all of one length."""
    width = max(map(len, rows))
    with Path(name).open("w", newline="", encoding="utf-8") as file:
        writer(file).writerows(row + [""] * (width - len(row)) for row in rows)
    return Path(name)


def repacked(path, part, change):
    """A workbook with one part's bytes changed."""
    with zipfile.ZipFile(path) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    changed = change(parts[part])
    assert changed != parts[part]
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in (parts | {part: changed}).items():
            archive.writestr(name, content)
    return path


def sheet(text, **options):
    """The study in a worksheet of cells between bars."""
    return hra_graph.read(csv(text.strip("\n") + "\n"), **options)


def rpns(study):
    """Each error's RPN by its name, in the order of the ranking."""
    return {row["name"]: row["score"] for row in hra_graph.rank(study, method="rpn").rows}


def names(study, kind):
    """The names of the nodes of one kind."""
    return [node.name for node in study.of_kind(kind)]


def said(study):
    """All of a study's warnings as one text."""
    return "\n".join(study.warnings)
