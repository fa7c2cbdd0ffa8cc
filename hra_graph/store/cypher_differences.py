"""Where ArcadeDB would answer otherwise than Neo4j: the query is mended, or else refused."""

from collections.abc import Callable, Iterator, Sequence
from itertools import takewhile

from hra_graph.model.faults import InputError
from hra_graph.model.graph import KINDS, OURS
from hra_graph.store.cypher_text import READ_ONLY, WRITING, Token, calls, refuse_reaching
from hra_graph.store.interface import Request, Rows

_WHERE = "On the embedded store"
_PROCEDURES = ("db.labels", "db.relationshipTypes")
_UNLIKE = ("valuetype", "point", "point.distance", "point.withinbbox")
_TIMES = ("datetime", "localdatetime", "localtime", "time")
_CLAUSES = ("MATCH", "OPTIONAL", "WITH", "UNWIND", "CALL", "RETURN", "UNION")
_PAGING = ("SKIP", "OFFSET", "LIMIT")

# Neo4j gives labels in the order in which it first met them, which constraints.cypher settles.
_KINDS = list(KINDS)
_AROUND_LABELS = (
    "[_all IN [",
    f"] | [_l IN _all WHERE _l IN {_KINDS}] + [_l IN _all WHERE _l = '{OURS}']"
    f" + [_l IN _all WHERE NOT _l IN {[*_KINDS, OURS]}]][0]",
)


def as_neo4j_would(request: Request, run: Callable[[Request], Rows]) -> Rows:
    """The answer to a query, from an engine that is called as `run`."""
    text = request.text
    tokens = refuse_reaching(text, _WHERE, () if request.guarded else _PROCEDURES)
    _refuse_differences(tokens)
    pieces, done = [], 0
    for at, insertion in sorted(_insertions(tokens), key=lambda each: each[0]):
        pieces += [text[done:at], insertion]
        done = at
    answer = run(request._replace(text="".join([*pieces, text[done:]])))
    return _with_columns(answer, _columns(text, tokens))


def _clauses(tokens: Sequence[Token], keyword: str) -> Iterator[list[Token]]:
    """The tokens of each clause of one kind, after its keyword."""
    for at, token in enumerate(tokens):
        if token.key == keyword and _opens_clause(tokens, at):
            end = at + 1
            while end < len(tokens) and tokens[end].depth >= token.depth:
                if tokens[end].depth == token.depth and _opens_clause(tokens, end):
                    break
                end += 1
            yield list(tokens[at + 1 : end])


def _opens_clause(tokens: Sequence[Token], at: int) -> bool:
    return tokens[at].key in _CLAUSES and not (at and tokens[at - 1].key in ("STARTS", "ENDS", "AS", ":"))


def _outermost(clause: Sequence[Token], *keys: str) -> list[int]:
    """Where a clause has these keywords or signs, outside all brackets."""
    return [
        at
        for at, token in enumerate(clause)
        if token.key in keys and token.depth == clause[0].depth and not (at and clause[at - 1].key == "AS")
    ]


def _refuse_differences(tokens: Sequence[Token]) -> None:
    keys = {token.key for token in tokens if token.depth == 0}
    if "RETURN" not in keys and not (tokens[0].key == "CALL" and tokens[1:2] and tokens[1].name):
        writes = any(token.key in WRITING for token in tokens)
        raise InputError(READ_ONLY if writes else "The query has no RETURN. Say what it should give.")
    called = {name for name, _, _ in calls(tokens)}
    for name in called.intersection(_UNLIKE):
        raise InputError(f"{_WHERE}, {name}() would not answer as in Neo4j. Leave it out, or use Neo4j.")
    if any(n.startswith("tostring") for n in called) and any(n.split(".")[0] in _TIMES for n in called):
        raise InputError(
            f"{_WHERE}, toString() would not write a time as Neo4j does. Return the time itself, or use Neo4j."
        )
    for clause in _clauses(tokens, "MATCH"):
        for where in _outermost(clause, "WHERE")[:1]:
            if _shortest_paths(clause[:where]) & {token.name for token in clause[where:]}:
                raise InputError(
                    f"{_WHERE}, a WHERE on a shortest path would only filter it, where Neo4j looks for a longer "
                    "one. To filter, put WITH * before the WHERE; to search, use Neo4j."
                )


def _shortest_paths(pattern: Sequence[Token]) -> set[str]:
    """The variables that stand for a shortest path or its relationships."""
    names = set()
    for name, first, bracket in calls(pattern):
        if name in ("shortestpath", "allshortestpaths"):
            if first >= 2 and pattern[first - 1].key == "=":
                names.add(pattern[first - 2].name)
            inside = range(bracket + 1, _closing(pattern, bracket))
            names.update(pattern[at].name for at in inside if pattern[at - 1].key == "[")
    return names - {""}


def _closing(tokens: Sequence[Token], bracket: int) -> int:
    depth = tokens[bracket].depth
    return next((at for at in range(bracket + 1, len(tokens)) if tokens[at].depth == depth), len(tokens) - 1)


def _insertions(tokens: Sequence[Token]) -> Iterator[tuple[int, str]]:
    """Text to put into the query, and where."""
    for name, first, bracket in calls(tokens):
        if name == "labels":
            yield tokens[first].start, _AROUND_LABELS[0]
            yield tokens[_closing(tokens, bracket)].end, _AROUND_LABELS[1]
    for clause in _clauses(tokens, "WITH"):
        for where in _outermost(clause, "WHERE")[:1]:
            # ArcadeDB would filter first, and then count the rows off.
            if _outermost(clause[:where], *_PAGING):
                yield clause[where].start, " WITH * "


def _columns(text: str, tokens: Sequence[Token]) -> list[str]:
    """The names of the columns as the query gives them. ArcadeDB names them only if there are rows."""
    clause = next((each for each in _clauses(tokens, "RETURN") if each and each[0].depth == 0), [])
    clause = clause[1:] if clause[:1] and clause[0].key == "DISTINCT" else clause
    ends = [
        at
        for at in _outermost(clause, "ORDER", *_PAGING)
        if 0 < at < len(clause) - 1 and clause[at - 1].key != "," and clause[at + 1].key not in (",", "AS")
    ]
    clause = clause[: ends[0]] if ends else clause
    names = []
    for comma in [-1, *_outermost(clause, ",")] if clause else []:
        item = list(takewhile(lambda token: token.key != "," or token.depth, clause[comma + 1 :]))
        if (len(item) > 2 and item[-2].key == "AS") or (len(item) == 1 and item[0].name):
            names.append(item[-1].name)
        elif item:
            names.append(text[item[0].start : item[-1].end])
    return names


def _with_columns(answer: Rows, names: list[str]) -> Rows:
    starred = names[:1] == ["*"]
    if not answer.columns:
        return answer._replace(columns=names[starred:])
    if starred:
        # Neo4j gives the variables in the order of their names.
        count = len(answer.columns) - len(names) + 1
        order = [*sorted(range(count), key=answer.columns.__getitem__), *range(count, len(answer.columns))]
        rows = [[row[at] for at in order] for row in answer.rows]
        return answer._replace(columns=[answer.columns[at] for at in order[:count]] + names[1:], rows=rows)
    return answer._replace(columns=names) if len(names) == len(answer.columns) else answer
