"""A task quantified by a Weibull regression on operators' traits, such as `hra operators` fits."""

from math import expm1, log

from hra_graph.hep.assessment import Assessment, Factor, Task, exp, factor, is_outside
from hra_graph.model.study import Study


def assess(task: Task, study: Study) -> Assessment:
    """`assess_profile`, which needs nothing from the study."""
    return assess_profile(task)


def assess_profile(task: Task) -> Assessment:
    """The chance of an error within the duration: 1 − exp(−(duration/λ)^k), with ln λ = intercept + γ·x.

    A covariate's multiplier acts on the hazard, and is against the safer end of its fitted range.
    """
    shape, profile, ranges = task["shape"], task.get("profile", {}), task.get("ranges", {})
    coefficients = task.get("coefficients", {})
    log_scale = task["intercept"] + sum(gamma * profile[name] for name, gamma in coefficients.items())

    def probability(log_scale: float) -> float:
        return -expm1(-exp(shape * (log(task["duration"]) - log_scale)))

    raw = probability(log_scale)
    factors = []
    for name, gamma in coefficients.items():
        value = profile[name]
        label = f"{name} at {value:g}"
        detail = {"value": value, "coefficient": gamma, "hazard_ratio": exp(-shape * gamma), "against": None}
        if name in ranges:
            detail["against"] = safest = max(value, *ranges[name], key=lambda end: gamma * end)
            gain = gamma * (safest - value)
            factors.append(
                factor(name, label, exp(shape * gain), raw, probability(log_scale + gain), **detail)
            )
        else:
            factors.append(Factor(name, label, None, None, None, detail))

    summary = {
        "formula": "1 − exp(−(duration/scale)^shape), where ln scale = intercept + Σ coefficient × value",
        "shape": shape,
        "intercept": task["intercept"],
        "scale": exp(log_scale),
        "duration": task["duration"],
        "time_unit": task.get("time_unit"),
    }
    fitted = [(f"'{name}'", profile[name], ends) for name, ends in ranges.items()]
    if "time_range" in task:
        fitted.append(("the duration", task["duration"], task["time_range"]))
    warnings = [
        f"{what} is {value:g}, outside the fitted range of {least:g} to {most:g}, so the probability is "
        "extrapolated."
        for what, value, (least, most) in fitted
        if is_outside(value, least, most)
    ]
    return Assessment(raw, None, factors, summary, warnings)
