"""From a study to the integer tree that the solvers take.

An event with `depends_on` becomes ``own or (other and K)``. A member of a common-cause group becomes the OR
of one variable for each subset of the group that holds it. A house event becomes a constant.
"""

from collections.abc import Container, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal, NamedTuple

from hra_graph.faulttree.tree import Gate, Tree
from hra_graph.model.common_cause import subsets
from hra_graph.model.event_models import has_number
from hra_graph.model.study import Node, Study

_NEGATING = ("not", "nand", "nor", "xor")
_CONSTANT = {True: Gate("and", ()), False: Gate("or", ())}


class Variable(NamedTuple):
    """What one independent variable stands for.

    - ``own``: the leaf `owner` occurs by itself.
    - ``after``: the K of the event `owner`: it follows the event that it depends on.
    - ``subset``: these `members` of the common-cause group `owner` fail together. There may be just one.
    - ``switch``: true as a rule. When false, the event `owner` is kept from occurring.
    """

    role: Literal["own", "after", "subset", "switch"]
    owner: str
    members: tuple[str, ...] = ()


@dataclass
class Compiled:
    """A study's logic under some tops. The dictionaries go from a study's id to numbers in the tree."""

    study: Study
    tree: Tree = field(default_factory=lambda: Tree(0))
    tops: list[int] = field(default_factory=list)
    variables: list[Variable] = field(default_factory=list)
    # Every node under the tops, each after all that it rests on.
    node: dict[str, int] = field(default_factory=dict)
    # The variable that makes a leaf occur, and no other leaf but those that depend on it.
    own: dict[str, int] = field(default_factory=dict)
    after: dict[str, int] = field(default_factory=dict)
    # For a member of a common-cause group, the variables of all its subsets; its `own` is the first.
    subsets: dict[str, list[int]] = field(default_factory=dict)
    # The switch over an adjustable member's subsets.
    member_switch: dict[str, int] = field(default_factory=dict)
    # With `switches`, the variable that keeps a dependent event or a member from occurring at all.
    switch: dict[str, int] = field(default_factory=dict)

    @cached_property
    def unknown(self) -> list[str]:
        """The leaves with no number."""
        return [id for id in self.own if not has_number(self.study.nodes[id].data)]

    @cached_property
    def incomplete(self) -> set[str]:
        """The nodes that are, or rest on, a leaf with no number."""
        found = set(self.unknown)
        for id in self.node if found else ():
            if not found.isdisjoint(rests_on(self.study.nodes[id])):
                found.add(id)
        return found

    def unknown_under(self, id: str) -> list[str]:
        """The leaves with no number that one node rests on."""
        if id not in self.incomplete:
            return []
        under = (node for node in bottom_up(self.study, [id]) if not node.children)
        return [node.id for node in under if not has_number(node.data)]

    @cached_property
    def negating(self) -> list[str]:
        """The gates that can turn an input's failure into success. With none, the tree is coherent."""
        nodes = self.study.nodes
        return [id for id in self.node if nodes[id].kind == "gate" and nodes[id].data["type"] in _NEGATING]

    @cached_property
    def tasks(self) -> list[str]:
        """The tasks that the events use."""
        leaves = (self.study.nodes[id].data for id in self.own)
        return list(dict.fromkeys(data["task"] for data in leaves if "task" in data))

    def label(self, variable: int) -> str:
        """A variable's name in a cut set."""
        role, owner, members = self.variables[variable]
        if role == "after":
            return f"{owner} after {self.study.nodes[owner].data['depends_on']['event']}"
        if role == "subset":
            return members[0] if len(members) == 1 else f"{owner}[{', '.join(members)}]"
        return owner


def rests_on(node: Node) -> Sequence[str]:
    """A node's causes or inputs, or the event that it depends on. The level zero is no dependence."""
    if node.kind != "event":
        return node.children
    dependence = node.data.get("depends_on")
    return (dependence["event"],) if dependence and dependence["level"] != "zero" else ()


def bottom_up(study: Study, tops: Iterable[str], adjustable: Container[str] = ()) -> Iterator[Node]:
    """Each node under these once, after all that it rests on."""
    seen: set[str] = set()
    stack: list[tuple[Node | None, Iterator[str]]] = [(None, iter(tops))]
    while stack:
        for id in stack[-1][1]:
            if id not in seen:
                seen.add(id)
                node = study.nodes[id]
                below = rests_on(node)
                if id in adjustable and "depends_on" in node.data:
                    below = (node.data["depends_on"]["event"],)
                if below:
                    stack.append((node, iter(below)))
                    break
                yield node
        else:
            if (done := stack.pop()[0]) is not None:
                yield done


def compile_study(
    study: Study, tops: Sequence[str], *, adjustable: Container[str] = (), switches: bool = False
) -> Compiled:
    """The tree of these nodes.

    `adjustable` holds the events whose numbers will change later. Among them, a house event stays a variable,
    a dependence keeps its K at the levels zero and complete, and a member of a group gets a `member_switch`.
    `switches` gives a `switch` to each event that is more than one variable, and keeps K at complete.

    >>> from hra_graph import from_dict
    >>> after_a = {"probability": 0.1, "depends_on": {"event": "a", "level": "high"}}
    >>> compiled = compile_study(from_dict({"events": {"a": {"probability": 0.1}, "b": after_a}}), ["b"])
    >>> [compiled.label(variable) for variable in range(compiled.tree.variables)]
    ['a', 'b', 'b after a']
    """
    compiled = Compiled(study)
    if "common_cause" in study.settings:
        _add_subsets(compiled, {node.id for node in bottom_up(study, tops, adjustable) if not node.children})
    # A large study does not fit in the processor's cache, so each pass over its nodes does all that it can.
    nodes = []
    for node in bottom_up(study, tops, adjustable):
        nodes.append(node)
        if not node.children:
            _add_variables(compiled, node, node.id in adjustable, switches)
    tree, number = compiled.tree, compiled.node
    tree.variables = len(compiled.variables)
    for node in nodes:
        inputs = tuple(map(number.__getitem__, node.children))
        if not inputs:
            number[node.id] = _leaf_logic(compiled, node)
        elif node.kind == "gate":
            number[node.id] = tree.add(Gate(node.data["type"], inputs, node.data.get("min", 0)))
        else:
            number[node.id] = inputs[0] if len(inputs) == 1 else tree.add(Gate("or", inputs))
    compiled.tops = [number[id] for id in tops]
    return compiled


def _new(compiled: Compiled, variable: Variable) -> int:
    compiled.variables.append(variable)
    return len(compiled.variables) - 1


def _add_subsets(compiled: Compiled, leaves: set[str]) -> None:
    for name, group in compiled.study.settings.get("common_cause", {}).items():
        for members in subsets(group) if leaves.intersection(group["members"]) else ():
            if present := [id for id in members if id in leaves]:
                variable = _new(compiled, Variable("subset", name, members))
                for id in present:
                    compiled.subsets.setdefault(id, []).append(variable)


def _add_variables(compiled: Compiled, leaf: Node, adjustable: bool, switches: bool) -> None:
    id = leaf.id
    if id in compiled.subsets:
        compiled.own[id] = compiled.subsets[id][0]
        if adjustable:
            compiled.member_switch[id] = _new(compiled, Variable("switch", id))
    elif adjustable or "state" not in leaf.data:
        compiled.own[id] = _new(compiled, Variable("own", id))
    if "depends_on" in leaf.data:
        level = leaf.data["depends_on"]["level"]
        if adjustable or (level != "zero" and (switches or level != "complete")):
            compiled.after[id] = _new(compiled, Variable("after", id))
    if switches and (id in compiled.subsets or id in compiled.after):
        compiled.switch[id] = _new(compiled, Variable("switch", id))


def _leaf_logic(compiled: Compiled, leaf: Node) -> int:
    id, add = leaf.id, compiled.tree.add
    if id not in compiled.own:
        return add(_CONSTANT[leaf.data["state"]])
    occurs = add(Gate("or", tuple(compiled.subsets[id]))) if id in compiled.subsets else compiled.own[id]
    if id in compiled.member_switch:
        occurs = add(Gate("and", (occurs, compiled.member_switch[id])))
    if id in compiled.after or rests_on(leaf):
        follows = compiled.node[leaf.data["depends_on"]["event"]]
        if id in compiled.after:
            follows = add(Gate("and", (follows, compiled.after[id])))
        occurs = add(Gate("or", (occurs, follows)))
    return add(Gate("and", (occurs, compiled.switch[id]))) if id in compiled.switch else occurs
