"""SLIM, the Success Likelihood Index Method of Embrey and others (1984)."""

from math import log, log10

from hra_graph.hep.assessment import Assessment, Factor, Task, exp, is_outside
from hra_graph.model.study import Study

_BEST = 100


def assess(task: Task, study: Study) -> Assessment:
    """log10 p = a·SLI + b, with SLI = Σ w·r / Σ w and the line through the two anchors.

    A factor's multiplier and contribution are against the best rating, 100.
    """
    total = sum(each["weight"] for each in task["factors"].values())
    sli = sum(each["weight"] * each["rating"] for each in task["factors"].values()) / total
    (low, p_low), (high, p_high) = sorted((each["sli"], each["probability"]) for each in task["anchors"])
    a = (log10(p_high) - log10(p_low)) / (high - low)
    b = log10(p_low) - a * low

    def probability(index: float) -> float:
        return exp(log(10) * (a * index + b))

    factors = []
    for name, each in task["factors"].items():
        share = each["weight"] / total
        shortfall = share * (_BEST - each["rating"])
        multiplier = exp(log(10) * -a * shortfall)
        without = min(probability(sli + shortfall), 1.0)
        detail = {"weight": each["weight"], "share": share, "rating": each["rating"]}
        factors.append(
            Factor(name, f"{name} rated {each['rating']:g}", multiplier, 1 - 1 / multiplier, without, detail)
        )
    warnings = []
    if is_outside(sli, low, high):
        warnings.append(
            f"the SLI {sli:g} is outside the anchors, {low:g} to {high:g}, so the probability is "
            "extrapolated. Choose anchors on both sides of it."
        )
    summary = {"formula": "10^(a × sli + b), where sli = Σ share × rating", "sli": sli, "a": a, "b": b}
    return Assessment(probability(sli), None, factors, summary, warnings)
