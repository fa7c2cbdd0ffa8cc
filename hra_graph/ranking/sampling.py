"""Mean positions by sampling, for orders with too many down-sets to count.

Both samplers give each error a number and sort by it. All the errors of one front are drawn at once, and for
many independent runs side by side. Work is counted in array elements, never in seconds, so a seed always
gives the same result.
"""

from math import ceil, inf
from typing import NamedTuple

import numpy as np

from hra_graph.ranking.arrays import Floats, Integers
from hra_graph.ranking.groups import Groups

WORK = 800_000_000
WORK_PER_FRONT = 25_000  # the fixed cost of the calls that handle one front
WORK_PER_ERROR = 40  # drawing an error's number and sorting by it
MOST_SAMPLES = 50_000
CHAINS = 12
FORGOTTEN = 0.003  # how close the depths from the two extreme starts must come before samples count


class Estimate(NamedTuple):
    """Mean positions and their standard errors, by group."""

    means: Floats
    standard_errors: Floats
    samples: int


class _Front(NamedTuple):
    """Some groups of one front. A table has a column of neighbours for each, padded past the last group."""

    groups: Integers
    upper: Integers
    lower: Integers


def sample_extensions(groups: Groups, seed: int, samples: int | None = None) -> Estimate | None:
    """Mean positions over uniformly drawn linear extensions; None if that would take too long.

    Give each error a depth between 0 and 1, uniformly among those that keep it deeper than its dominators.
    The order of the depths is then a uniform linear extension (Stanley, 1986). A Gibbs sampler redraws each
    depth between those of its neighbours. It is monotone, so it has forgotten its start once runs from all 0
    and from all 1 have met. Standard errors come from the spread of independent chains. With `samples`, it
    draws that many however long it takes.
    """
    fronts = _fronts(groups)
    fixed, per_chain = _sweep_work(groups, fronts)
    chains = min(max(CHAINS, fixed // per_chain), 16 * CHAINS)
    affordable = WORK // (fixed + chains * per_chain)
    longest_burn_in = inf if samples else 0.8 * affordable
    if groups.fronts.max() ** 2 / 3 > longest_burn_in:  # forgetting is a diffusion across the fronts
        return None

    random = np.random.default_rng(seed)
    members = _Members(groups)
    # Two more runs, from all 0 and from all 1, share the first chain's random numbers and enclose it.
    start = np.tile(groups.fronts[:, None] / (groups.fronts.max() + 1), chains + 2)
    start[:, :2] = 0, 1
    first, last = np.pad(start, ((0, 1), (0, 0)), constant_values=1), np.pad(start, ((0, 1), (0, 0)))
    burn_in = 0
    while max((first[:, 1] - first[:, 0]).max(), (last[:, 1] - last[:, 0]).max()) > FORGOTTEN:
        if (burn_in := burn_in + 1) > longest_burn_in:
            return None
        shares = members.uniform(random, chains + 2)
        shares[:, :2] = shares[:, 2:3]
        _sweep(fronts, first, last, *members.extremes(shares))

    first, last = first[:, 2:].copy(), last[:, 2:].copy()
    thinning = 1 + burn_in // 50
    draws = ceil(
        samples / chains if samples else min((affordable - burn_in) / thinning, MOST_SAMPLES / chains)
    )
    totals = np.zeros((len(groups.sizes), chains))
    for _ in range(draws):
        for _ in range(thinning):
            shares = members.uniform(random, chains)
            room = _sweep(fronts, first, last, *members.extremes(shares))
        totals += members.positions(room.low[members.group] + room.width[members.group] * shares)
    by_chain = totals / draws
    return Estimate(by_chain.mean(axis=1), by_chain.std(axis=1, ddof=1) / chains**0.5, draws * chains)


def sample_minimales(groups: Groups, seed: int, samples: int | None = None) -> Estimate:
    """Mean positions under the sampler of `downsets.minimales_positions`, by drawing from it.

    Once all that it dominates are placed, an error waits an exponential time whose rate is its weight. Such
    times have no memory, so the next error to be placed is always drawn in proportion to the weights.
    """
    fronts = _fronts(groups)
    fixed, per_run = _sweep_work(groups, fronts)
    runs = min(max(2, 20_000_000 // per_run), 1024)
    wanted = samples or min(max(WORK // 2 // (fixed + runs * per_run) * runs, CHAINS), MOST_SAMPLES)
    batches = ceil(wanted / runs)
    random = np.random.default_rng(seed)
    members = _Members(groups)
    rates = (groups.above + 1)[members.group, None]
    totals, squares = np.zeros((2, len(groups.sizes)))
    for _ in range(batches):
        waits = random.standard_exponential((len(rates), runs)) / rates
        _, longest = members.extremes(waits)
        ready, placed = np.zeros((2, len(groups.sizes) + 1, runs))
        for front in reversed(fronts):
            ready[front.groups] = placed.take(front.lower, axis=0).max(axis=0)
            placed[front.groups] = ready[front.groups] + longest[front.groups]
        positions = members.positions(-(ready[members.group] + waits))
        totals += positions.sum(axis=1)
        squares += (positions**2).sum(axis=1)
    drawn = batches * runs
    variance = np.maximum(squares - totals**2 / drawn, 0) / (drawn - 1)
    return Estimate(totals / drawn, np.sqrt(variance / drawn), drawn)


class _Members:
    """The errors of all groups, group after group, as the rows of arrays with one column to a run."""

    def __init__(self, groups: Groups) -> None:
        self.sizes = groups.sizes
        self.group = np.repeat(np.arange(len(groups.sizes)), groups.sizes)
        self.starts = np.cumsum(groups.sizes) - groups.sizes
        # reduceat is slow for each slice, and most groups have one member.
        self.several = np.flatnonzero(groups.sizes > 1)
        self.sharing = np.flatnonzero(groups.sizes[self.group] > 1)
        self.shared_starts = np.searchsorted(self.sharing, self.starts[self.several])

    def uniform(self, random: np.random.Generator, runs: int) -> Floats:
        return random.random((len(self.group), runs))

    def extremes(self, values: Floats) -> tuple[Floats, Floats]:
        """The least and the greatest value in each group."""
        if len(self.group) == len(self.sizes):
            return values, values
        least = values[self.starts]
        greatest = least.copy()
        shared = values[self.sharing]
        least[self.several] = np.minimum.reduceat(shared, self.shared_starts)
        greatest[self.several] = np.maximum.reduceat(shared, self.shared_starts)
        return least, greatest

    def positions(self, keys: Floats) -> Floats:
        """Each group's mean position when the errors are sorted by their keys."""
        rising = np.argsort(keys.T, axis=1)
        positions = np.empty(rising.shape)
        np.put_along_axis(positions, rising, np.arange(1, len(keys) + 1), axis=1)
        return np.asarray(np.add.reduceat(positions, self.starts, axis=1).T / self.sizes[:, None])


class _Room(NamedTuple):
    """The interval in which each group's depths were drawn."""

    low: Floats
    width: Floats


def _sweep(fronts: list[_Front], first: Floats, last: Floats, least: Floats, greatest: Floats) -> _Room:
    """Redraw every group's `first` and `last` depth in place, at the given shares of the room that it has.

    Each array has one more row, for the padding of the tables: a depth that never binds.
    """
    room = _Room(np.empty_like(first), np.empty_like(first))
    for groups, upper, lower in fronts:
        low = room.low[groups] = last.take(upper, axis=0).max(axis=0)
        width = room.width[groups] = first.take(lower, axis=0).min(axis=0) - low
        first[groups] = low + width * least[groups]
        last[groups] = low + width * greatest[groups]
    return room


def _fronts(groups: Groups) -> list[_Front]:
    def table(neighbours: list[list[int]], chosen: Integers) -> Integers:
        columns = [neighbours[group] for group in chosen.tolist()]
        padded = np.full((max(1, *map(len, columns)), len(columns)), len(groups.sizes))
        for number, column in enumerate(columns):
            padded[: len(column), number] = column
        return padded

    degrees = np.array(
        [len(upper) + len(lower) for upper, lower in zip(groups.upper, groups.lower, strict=True)]
    )
    fronts = []
    for layer in groups.layers():
        # Groups with alike numbers of neighbours go together, so that one with many does not pad the rest.
        by_degree = layer.start + np.argsort(degrees[layer], kind="stable")
        for part in np.array_split(by_degree, ceil(len(by_degree) / 64)):
            fronts.append(_Front(part, table(groups.upper, part), table(groups.lower, part)))
    return fronts


def _sweep_work(groups: Groups, fronts: list[_Front]) -> tuple[int, int]:
    """The work of one pass over the order: its fixed part, and the part for each run."""
    neighbours = sum(front.upper.size + front.lower.size for front in fronts)
    return WORK_PER_FRONT * len(fronts), neighbours + WORK_PER_ERROR * int(groups.sizes.sum())
