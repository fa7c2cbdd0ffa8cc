"""What recommendations do to a task's own keys. A `factor` is not among them: it acts on the result."""

from collections.abc import Iterable, Iterator
from copy import deepcopy
from typing import Any

from hra_graph.hep import spar_h
from hra_graph.hep.assessment import Task
from hra_graph.model.study import Study

# The keys that lead to one value of a task, such as ("epcs", "15") or ("stress",).
Slot = tuple[str, ...]


def settings(task: Task, effect: Task, study: Study) -> Iterator[tuple[Slot, Any, float]]:
    """Each value that an effect sets: its slot, the value, and its danger. The least danger is the safest."""
    if "epc" in effect:
        yield ("epcs", str(effect["epc"])), effect["proportion"], effect["proportion"]
    for key in ("stress", "duration"):
        if key in effect:
            yield (key,), effect[key], effect[key]
    for name, rating in effect.get("ratings", {}).items():
        yield ("factors", name, "rating"), rating, -rating
    for name, value in effect.get("profile", {}).items():
        yield ("profile", name), value, -task["coefficients"][name] * value
    if "psf" in effect:
        psf, level = effect["psf"], effect["level"]
        values = {part: spar_h.multiplier(psf, level, part, study) for part in spar_h.NOMINAL if part in task}
        parts = {part: value for part, value in values.items() if value is not None}
        # Mending the action's ergonomics says nothing of a diagnosis in which they were never at issue.
        for part in [part for part in parts if psf in task[part]] or parts:
            yield (part, psf), level, parts[part]


def with_effects(task: Task, effects: Iterable[Task], study: Study) -> Task:
    """A copy of a task after some effects. Where several set one value the safest wins, in any order."""
    best: dict[Slot, tuple[float, Any]] = {}
    for effect in effects:
        for slot, value, danger in settings(task, effect, study):
            best[slot] = min(best.get(slot, (danger, value)), (danger, value))
    changed = dict(task)
    for key in {slot[0] for slot in best} & task.keys():
        changed[key] = deepcopy(task[key])
    for (*keys, last), (_, value) in best.items():
        holder = changed
        for key in keys:
            holder = holder.setdefault(key, {})
        holder[last] = value
    return changed


def surprises(before: Task, after: Task, study: Study) -> list[str]:
    """Warnings for a change that looks like an improvement, but raises the probability."""
    if before["method"] != "spar-h":
        return []
    warnings = []
    new_parts = spar_h.multipliers_of(after, study)
    for part, psfs in spar_h.multipliers_of(before, study).items():
        old, new = psfs.values(), new_parts[part].values()
        was, now = (min(spar_h.part_value(spar_h.NOMINAL[part], each), 1) for each in (old, new))
        if spar_h.is_adjusted(old) and not spar_h.is_adjusted(new) and now > was:
            warnings.append(
                f"the change raises the {part} from {was:.6g} to {now:.6g}. It leaves fewer than three "
                "negative factors, so SPAR-H's adjustment no longer applies."
            )
    return warnings
