"""The cells that hold words: which say nothing, which repeat the row above, and which hold a list."""

import re

from hra_graph.model.table import Cell, folded, text_of

_NOTHING = re.compile(
    r"|n a|na|n d|nil|no|nan|null|tbd|tbc|not applicable|(none|not)( (required|needed|identified|credible))?"
    r"|no (further |additional |new |credible )?(actions?|recommendations?|causes?)"
    r"( (is )?(required|needed|necessary|identified|found))?|none at this time"
    r"|ningun[oa]?|nada|no (aplica|procede|se requiere|requiere|hay)( (accion|acciones|causas?))?"
    r"|(sin|ninguna) (accion|acciones|recomendacion|recomendaciones|causas?)( (requerida|necesaria))?"
)
_DITTO_WORDS = (
    "ditto",
    "idem",
    "ídem",
    "same",
    "as above",
    "same as above",
    "see above",
    "igual",
    "igual que arriba",
)
# The cells that say "as above".
DITTO = frozenset(
    {*'"“”„〃↑^', "''", '""'}
    | {
        case(word) + stop
        for word in _DITTO_WORDS
        for case in (str, str.capitalize, str.title, str.upper)
        for stop in ("", ".")
    }
)
_COUNTER = r"\(?(?:[0-9]{1,2}(?:\.[0-9]{1,2})*|[a-zA-Z])[.)]-?(?![0-9])"
_MARKED = re.compile(rf"(?:[-–•·*▪●○►]|{_COUNTER})(?: |(?=[^\W\d]{{2}}))")
_NUMBERED_ON_ONE_LINE = re.compile(r"[;,]? (?=(?:\(?[2-9][.)]|•) )")


def one_line(cell: Cell) -> str:
    """A cell's text without its line breaks."""
    return text_of(cell).replace("\n", " ")


def same(text: str) -> str:
    """What equal texts have in common: case and a final full stop do not count, but signs do."""
    return text.casefold().rstrip(". ")


def says_nothing(text: str) -> bool:
    """Whether a cell is blank, or says that there is nothing, as ``None`` and ``-`` do."""
    may_be = len(text) < 50 and (text[:1] in "nNtTsS" or not text[:1].isalpha())
    return may_be and _NOTHING.fullmatch(folded(text)) is not None


def items_in(cell: Cell) -> list[str]:
    r"""The causes or actions in a cell: one for each bullet or number, or each line that has a capital.

    >>> items_in("1. Relabel the\npanel\n2. Train"), items_in("Labels\nare faded")
    (['Relabel the panel', 'Train'], ['Labels are faded'])
    """
    text = text_of(cell)
    if "\n" not in text and text[:2].isalpha():
        return [] if says_nothing(text) else [text]
    if "\n" not in text and re.match(r"(\(?1[.)]|•) ", text):
        text = _NUMBERED_ON_ONE_LINE.sub("\n", text)
    lines = text.split("\n")
    marked = [_MARKED.match(line) for line in lines]
    items: list[str] = []
    # "E. coli" and "T. alta" start no list.
    if marked[0] and (len(lines) > 1 or not re.match(r"\w\.", text) or text[0].isdigit()):
        for line, mark in zip(lines, marked, strict=True):
            items.append(line[mark.end() :] if mark else f"{items.pop()} {line}")
    elif (
        len(lines) > 1
        and all(line[0].isupper() and line[-1] not in ":," for line in lines)
        and not text.isupper()
    ):
        items = lines
    else:
        items = [" ".join(lines)]
    return [item.rstrip(";") for item in items if not says_nothing(item)]
