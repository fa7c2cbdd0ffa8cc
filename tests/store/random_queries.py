"""Seeded random Cypher over the examples' graph, in the shapes that analysts write.

No query leaves its answer to the engine: a LIMIT or a list always follows an order that has no ties.
"""

import random

_LABELS = [*[""] * 9, ":HRA", ":Error", ":Gate", ":Gate", ":Event", ":Event", ":Task", ":Gate|Event"]
_TYPES = [*["", ":CAUSED_BY"] * 4, ":MITIGATES", ":QUANTIFIED_BY|AFFECTED_BY"]
_MAPS = [*[""] * 20, " {study: 'tank'}", " {type: 'or'}", " {study: 'heart'}"]
_LENGTHS = ["*", "*", "*0..", "*2", "*..2", "*0..1", "*2.."]


class _Query:
    def __init__(self, seed):
        self.chance = random.Random(seed)
        self.pick = self.chance.choice
        self.nodes, self.edges, self.numbers = [], [], []
        self.made = 0

    def maybe(self, share):
        return self.chance.random() < share

    def fresh(self, letter):
        self.made += 1
        return f"{letter}{self.made}"

    def node(self, named):
        name = self.fresh("n") if named else ""
        self.nodes += [name] * named
        return f"({name}{self.pick(_LABELS)}{self.pick(_MAPS)})"

    def step(self, named):
        if self.maybe(0.2):
            inside = f"[:CAUSED_BY{self.pick(_LENGTHS)}]"
            return self.pick([f"-{inside}->", f"<-{inside}-"])
        name = self.fresh("r") if named and self.maybe(0.3) else ""
        self.edges += [name] * bool(name)
        inside = f"[{name}{self.pick(_TYPES)}{' {_order: 1}' * self.maybe(0.05)}]"
        return self.pick([f"-{inside}->", f"-{inside}->", f"<-{inside}-", f"-{inside}-"])

    def pattern(self, named=True):
        known = list(self.nodes)
        label = self.pick(_LABELS) * self.maybe(0.15)
        text = f"({self.pick(known)}{label})" if known else self.node(True)
        for _ in range(self.pick([1, 1, 1, 2] if known else [0, 1, 1, 2])):
            back = known and self.maybe(0.1)
            text += self.step(named) + (
                f"({self.pick(known)})" if back else self.node(named and self.maybe(0.85))
            )
        return text

    def number(self):
        node = self.pick(self.nodes)
        options = [f"{node}.probability", f"{node}._order", f"size({node}.id)", f"{node}.cost"]
        options += [f"COUNT {{ {self.pattern(False)} }}", f"size([{self.pattern(False)} | 1])"] * self.maybe(
            0.3
        )
        return self.pick(options + self.numbers * 3 + [f"{edge}._order" for edge in self.edges])

    def value(self):
        node = self.pick(self.nodes)
        options = [f"{node}.id", f"{node}.study", f"{node}.type", f"({node}:Event)", f"labels({node})[0]"]
        options += [f"CASE WHEN {self.condition()} THEN 'y' END"] if self.maybe(0.3) else []
        return self.pick(options + [self.number()] * 2 + [f"type({edge})" for edge in self.edges])

    def condition(self):
        node, other = self.pick(self.nodes), self.pick(self.nodes)
        text = self.pick(
            [
                f"{self.number()} {self.pick(['>', '<', '=', '<>'])} {self.pick([0.02, 1, 2, 10])}",
                f"{node}.study IN ['tank', 'tea', 'heart']",
                f"{node}.id {self.pick(['<', '<>', '='])} {other}.id",
                f"{node} <> {other}",
                f"{self.value()} IS {self.pick(['', 'NOT '])}NULL",
                f"{node}:{self.pick(['Event', 'Gate'])}",
                f"{node}.name CONTAINS 'a'",
                self.pattern(False),
                f"EXISTS {{ {self.pattern(False)} }}",
            ]
        )
        text = f"CASE WHEN {text} THEN false ELSE true END" if self.maybe(0.1) else text
        text = f"NOT {text}" if self.maybe(0.3) else text
        return f"({text} {self.pick(['AND', 'OR'])} {self.condition()})" if self.maybe(0.2) else text

    def where(self, share):
        return f" WHERE {self.condition()}" if self.maybe(share) else ""

    def aggregate(self):
        thing = self.pick(self.nodes + self.edges)
        counts = ["count(*)", f"count({thing})", f"count({thing})", f"count(DISTINCT {thing})"]
        others = [f"{name}({self.number()})" for name in ("sum", "min", "max")]
        text = self.pick([*counts, *counts, *others, f"size(collect({self.value()}))"])
        wrapped = [f"{text} + count(*)", f"CASE WHEN {text} IN [1, 2] THEN 1 ELSE 0 END", f"-{text}"]
        return self.pick(wrapped) if self.maybe(0.2) else text

    def match(self):
        optional = "OPTIONAL " * (bool(self.nodes) and self.maybe(0.6))
        patterns = [self.pattern() for _ in range(1 + self.maybe(0.15))]
        return f"{optional}MATCH {', '.join(patterns)}{self.where(0.4)}"

    def passing_on(self):
        kept = self.chance.sample(self.nodes, self.chance.randint(1, min(2, len(self.nodes))))
        kind = self.pick(["plain", "distinct", "grouped", "grouped"])
        name = self.fresh("k")
        value = self.aggregate() if kind == "grouped" else self.number()
        lead = f"{self.number()} DESC, " if kind == "plain" and self.maybe(0.5) else ""
        order = f" ORDER BY {lead}{name} DESC, {', '.join(f'{n}.study, {n}.id' for n in kept)} LIMIT 9"
        self.nodes, self.edges, self.numbers = kept, [], [name]
        head = f"WITH {'DISTINCT ' * (kind == 'distinct')}{', '.join(kept)}, {value} AS {name}"
        return head + order * self.maybe(0.3) + self.where(0.3)

    def subquery(self):
        inner, node, name = _Query(self.chance.random()), self.pick(self.nodes), self.fresh("k")
        inner.nodes, inner.made = [node], self.made
        body = f"{inner.match()} RETURN {inner.aggregate()} AS {name}"
        self.made = inner.made
        self.numbers.append(name)
        return self.pick([f"CALL ({node}) {{ {body} }}", f"CALL {{ WITH {node} {body} }}"])

    def text(self):
        clauses = [self.match()]
        for _ in range(self.pick([0, 1, 1, 2, 2, 3])):
            clauses.append(self.pick([self.match] * 3 + [self.passing_on] * 2 + [self.subquery])())
        values = [self.value() for _ in range(self.pick([0, 1, 1, 2]))]
        totals = [self.aggregate() for _ in range(self.pick([0, 1, 1, 2]) or not values)]
        columns = [f"{value} AS c{i}" for i, value in enumerate(values + totals)]
        order = ", ".join(f"c{i}{self.pick(['', ' DESC'])}" for i in range(len(columns)))
        last = f"RETURN {'DISTINCT ' * self.maybe(0.2)}{', '.join(columns)} ORDER BY {order}"
        return " ".join([*clauses, last + " LIMIT 5" * self.maybe(0.2)])


def random_query(seed):
    """The query for a seed."""
    return _Query(seed).text()
