"""A mapping of the study file as the flat properties of a node or relationship, and back.

A property holds a number, a truth value, text, or a list of one of these. A mapping is spread over properties
named ``key.entry``. Anything else is JSON text, and its property is listed in ``_json``.
"""

import json
from collections.abc import Callable, Collection, Mapping
from functools import lru_cache
from typing import Any

from hra_graph.model.fields import Either, Field, ListOf, MapOf, Record

ORDER, KEYS, JSON, TABLE, LOAD = "_order", "_keys", "_json", "_table", "_load"
BOOKKEEPING = frozenset((ORDER, KEYS, JSON, TABLE, LOAD))

_SCALARS = (float, str, bool, int)
# Neo4j's own limit on a name is larger, but each distinct name stays in its memory for ever.
_LONGEST_NAME = 900


def _is_property(value: Any) -> bool:
    if type(value) is list:
        kinds = set(map(type, value))
        return len(kinds) <= 1 and list not in kinds and all(map(_is_property, value))
    return -(2**63) <= value < 2**63 if type(value) is int else isinstance(value, _SCALARS)


def _is_structure(kind: Field | None) -> bool:
    return isinstance(kind, Record | MapOf | Either | ListOf)


def _looks_like_json(value: Any) -> bool:
    return isinstance(value, str) and value.startswith(("[", "{"))


def _parsed(value: Any) -> Any:
    try:
        return json.loads(value)
    except (ValueError, TypeError, RecursionError):
        # A user has set it to something else, which the schema will judge.
        return value


class Layout:
    """How the keys of one record lie in properties.

    `apart` are keys that the graph holds in some other way, and `taken` are other names that are ours.

    >>> layout = Layout({"scores": MapOf(ListOf(Record({})))})
    >>> layout.flatten({"scores": {"a": 1.0}, "extra": {"seen": [1, "x"]}})
    {'scores.a': 1.0, 'seen': '[1, "x"]', '_json': ['seen'], '_keys': ['scores.a', 'seen']}
    """

    def __init__(
        self, fields: Mapping[str, Field], apart: Collection[str] = (), taken: Collection[str] = ()
    ) -> None:
        self.fields = {key: kind for key, kind in fields.items() if key not in apart and key != "extra"}
        self.apart = frozenset(apart)
        self.taken = BOOKKEEPING | frozenset(taken)
        self._rank = {key: i for i, key in enumerate(fields)}
        self._structures = {key for key, kind in self.fields.items() if _is_structure(kind)}
        self.mappings = {key for key, kind in self.fields.items() if isinstance(kind, Record | MapOf)}
        self._in_order: Callable[[tuple[str, ...]], list[str]] = lru_cache(1024)(self._sorted)

    def _sorted(self, names: tuple[str, ...]) -> list[str]:
        last = len(self._rank)
        return sorted(names, key=lambda name: (self._rank.get(name.partition(".")[0], last), name))

    def flatten(self, data: Mapping[str, Any]) -> dict[str, Any]:
        """The properties for a record. A graph keeps no order of keys, so ``_keys`` has an unusual one."""
        properties: dict[str, Any] = {}
        names: list[str] = []
        unusual = False
        for key, value in data.items():
            if key in self.apart or (key == "extra" and not value):
                names.append(key)
                unusual = unusual or not value
                continue
            if isinstance(value, dict) and value and max(map(len, value)) <= _LONGEST_NAME:
                unusual = unusual or key == "extra"
                name_of = self._extra_name if key == "extra" else f"{key}.".__add__
                entries = [(name_of(entry), item) for entry, item in value.items()]
            else:
                entries = [("extra." if key == "extra" else key, value)]
            for name, item in entries:
                names.append(name)
                if _is_property(item) and not (name in self._structures and _looks_like_json(item)):
                    properties[name] = item
                else:
                    properties[name] = json.dumps(item, ensure_ascii=False)
                    properties.setdefault(JSON, []).append(name)
        if unusual or names != self._in_order(tuple(names)):
            properties[KEYS] = names
        return properties

    def _extra_name(self, key: str) -> str:
        head = key.partition(".")[0]
        # ArcadeDB keeps names that start with '@' for itself.
        ours = head in self._rank or head == "extra" or key in self.taken or key[:1] in ("", "@")
        return f"extra.{key or '.'}" if ours else key

    def gather(
        self, properties: Mapping[str, Any], apart: Mapping[str, Any], clash: Callable[[str, str], None]
    ) -> tuple[dict[str, Any], list[str]]:
        """The record again, and the names of the properties that a user has added in the graph.

        `apart` has the values that were held in another way. `clash` hears of two properties for one key.
        """
        listed, as_json = _names(properties.get(KEYS)), _names(properties.get(JSON))
        values = {name: value for name, value in properties.items() if name not in self.taken}
        data: dict[str, Any] = {}
        spread: dict[str, str] = {}
        added = []
        names = self._in_order((*values, *apart))
        for name in dict.fromkeys((*listed, *names)) if listed else names:
            if name in apart:
                data[name] = apart[name]
            if name not in values:
                if name == "extra":
                    data.setdefault(name, {})
                continue
            value = values[name]
            if name in as_json or (name in self._structures and _looks_like_json(value)):
                value = _parsed(value)
            key, dot, entry = name.partition(".")
            if name == "extra." and isinstance(value, dict):
                data.setdefault("extra", {}).update(value)
                continue
            if not (key in self.fields or (key == "extra" and dot)):
                key, dot, entry = "extra", ".", name
                if name not in listed:
                    added.append(name)
            elif name == "extra..":
                entry = ""
            if key in data and key != "extra" and not (dot and key in spread):
                clash(spread.get(key, key), name)
            elif not dot:
                data[key] = value
            elif entry in data.setdefault(key, {}):
                clash(entry, f"extra.{entry}")
            else:
                spread[key] = name
                data[key][entry] = value
        return data, added


def _names(value: Any) -> list[str]:
    return [name for name in value if isinstance(name, str)] if isinstance(value, list) else []
