"""Builds the binary decision diagram of a tape, a slice of work at a time.

An edge is ``2 * node``, plus 1 if complemented. Node 0 is false. A node is four integers: its level, its
high edge, its low edge and the next node in its hash bucket. A low edge is never complemented, so a node is
false when all variables are. Children come before their parents.
"""

from hra_graph.faulttree.engine.kernels import Ints, helper, ints, longs, run
from hra_graph.faulttree.engine.tape import Tape

BYTES_PER_NODE = 32  # the node, its bucket, its share of the cache, and its mark while collecting
_MOST_NODES = 2**29
_WORK_PER_STEP = 3
# The places in a builder's state.
_DONE, _DEPTH, _F, _G, _COUNT, _STEPS, _MIXED = range(7)


@helper
def _hash(a: int, b: int, c: int) -> int:
    return (a * 0x9E3779B1 + b * 0x85EBCA77 + c * 0x2545F491) >> 16


def _conjoin(
    steps: Ints, registers: Ints, nodes: Ints, buckets: Ints, cache: Ints, stack: Ints, state: Ints, stop: int
) -> None:
    """Work along the tape until it ends, the table is full or the step count reaches ``stop``."""
    done, depth, f, g = state[_DONE], state[_DEPTH], state[_F], state[_G]
    count, work = state[_COUNT], state[_STEPS]
    first = len(registers) - len(steps) // 2
    bucket_mask, cache_mask = len(buckets) - 1, len(cache) // 4 - 1
    room = len(nodes) // 4 - len(stack) // 4
    while 2 * done < len(steps) and work < stop and count < room:
        if depth == 0:
            a, b = steps[2 * done], steps[2 * done + 1]
            f, g = registers[a >> 1] ^ a & 1, registers[b >> 1] ^ b & 1
            if f > 1 and g > 1:
                state[_MIXED] |= (f ^ g) & 1
            work += 1
        if f > g:
            f, g = g, f
        if f <= 1:
            result = f * g
        elif f >> 1 == g >> 1:
            result = f if f == g else 0
        else:
            slot = 4 * (_hash(f, g, 0) & cache_mask)
            if cache[slot] == f and cache[slot + 1] == g:
                result = cache[slot + 2]
            else:
                work += 1
                at_f, at_g = 4 * (f >> 1), 4 * (g >> 1)
                level = min(nodes[at_f], nodes[at_g])
                stack[depth], stack[depth + 1], stack[depth + 2], stack[depth + 3] = f, g, level, -1
                depth += 4
                if nodes[at_f] == level:
                    f = nodes[at_f + 2] ^ f & 1
                if nodes[at_g] == level:
                    g = nodes[at_g + 2] ^ g & 1
                continue
        while depth:
            f, g, level, low = stack[depth - 4], stack[depth - 3], stack[depth - 2], stack[depth - 1]
            if low < 0:
                stack[depth - 1] = result
                at_f, at_g = 4 * (f >> 1), 4 * (g >> 1)
                if nodes[at_f] == level:
                    f = nodes[at_f + 1] ^ f & 1
                if nodes[at_g] == level:
                    g = nodes[at_g + 1] ^ g & 1
                break
            depth -= 4
            if result != low:
                sign = low & 1
                high, low = result ^ sign, low ^ sign
                bucket = _hash(high, low, level) & bucket_mask
                # Nothing points to the newest node yet, so a parent of it needs no search.
                node = 0 if max(high, low) >> 1 == count - 1 else buckets[bucket]
                while node and (
                    nodes[4 * node + 1] != high or nodes[4 * node + 2] != low or nodes[4 * node] != level
                ):
                    node = nodes[4 * node + 3]
                if not node:
                    node = count
                    count += 1
                    nodes[4 * node], nodes[4 * node + 1], nodes[4 * node + 2] = level, high, low
                    nodes[4 * node + 3] = buckets[bucket]
                    buckets[bucket] = node
                result = 2 * node + sign
            slot = 4 * (_hash(f, g, 0) & cache_mask)
            cache[slot], cache[slot + 1], cache[slot + 2] = f, g, result
        if depth == 0:
            registers[first + done] = result
            done += 1
    state[_DONE], state[_DEPTH], state[_F], state[_G] = done, depth, f, g
    state[_COUNT], state[_STEPS] = count, work


def _rehash(nodes: Ints, count: int, buckets: Ints) -> None:
    for node in range(1, count):
        bucket = _hash(nodes[4 * node + 1], nodes[4 * node + 2], nodes[4 * node]) & len(buckets) - 1
        nodes[4 * node + 3] = buckets[bucket]
        buckets[bucket] = node


def _collect(steps: Ints, outputs: Ints, registers: Ints, nodes: Ints, state: Ints, moved: Ints) -> None:
    """Drop the nodes that neither the outputs nor the steps to come need, and close the gaps."""
    for i in range(2 * state[_DONE], len(steps)):
        moved[registers[steps[i] >> 1] >> 1] = 1
    for output in outputs:
        moved[registers[output >> 1] >> 1] = 1
    for node in range(state[_COUNT] - 1, 0, -1):
        if moved[node]:
            moved[nodes[4 * node + 1] >> 1] = moved[nodes[4 * node + 2] >> 1] = 1
    moved[0] = 0
    count = 1
    for node in range(1, state[_COUNT]):
        if moved[node]:
            moved[node] = 2 * count
            high, low = nodes[4 * node + 1], nodes[4 * node + 2]
            nodes[4 * count] = nodes[4 * node]
            nodes[4 * count + 1], nodes[4 * count + 2] = moved[high >> 1] | high & 1, moved[low >> 1]
            count += 1
    for i in range(len(registers)):
        registers[i] = moved[registers[i] >> 1] | registers[i] & 1
    state[_COUNT], state[_DEPTH] = count, 0


class Builder:
    """The diagram of one tape, under construction."""

    def __init__(self, tape: Tape) -> None:
        self.tape = tape
        self._registers = ints(1 + tape.levels + len(tape.steps) // 2)
        self._stack = ints(4 * tape.levels + 4)
        self._state = longs(7)
        self._state[_COUNT] = 1 + tape.levels
        self._nodes = ints(4 * self._state[_COUNT])
        for node in range(1, 1 + tape.levels):
            self._nodes[4 * node], self._nodes[4 * node + 1] = node - 1, 1
            self._registers[node] = 2 * node
        self._resize(1 << (4 * tape.levels + 16).bit_length())

    @property
    def finished(self) -> bool:
        """Whether the whole tape is done."""
        return 2 * self._state[_DONE] == len(self.tape.steps)

    @property
    def done(self) -> int:
        """How many of the tape's steps are done."""
        return self._state[_DONE]

    @property
    def work(self) -> int:
        """The work so far, in pairs of nodes visited. It is the same on every machine."""
        return self._state[_STEPS]

    @property
    def monotone(self) -> bool:
        """Whether every node is known never to turn false when a variable turns true."""
        return not self._state[_MIXED]

    @property
    def size(self) -> int:
        """The bytes in use."""
        return BYTES_PER_NODE * len(self._buckets)

    def advance(self, work: int, memory: int) -> bool:
        """Do this much more work, or finish. False means that ``memory`` bytes are too few to go on."""
        stop = self.work + work
        while not self.finished and self.work < stop:
            room = len(self._buckets) - self.tape.levels - 1 - self._state[_COUNT]
            if room <= 0:
                if not self._make_room(memory):
                    return False
                continue
            tables = self._registers, self._nodes, self._buckets, self._cache, self._stack, self._state
            run(_WORK_PER_STEP * min(room, stop - self.work), _conjoin, self.tape.steps, *tables, stop)
        return True

    def result(self) -> tuple[Ints, list[int]]:
        """The nodes under the outputs, and the outputs' edges. This ends the builder's use."""
        self._collect()
        edges = [self._registers[output >> 1] ^ output & 1 for output in self.tape.outputs]
        return self._nodes[: 4 * self._state[_COUNT]], edges

    def _make_room(self, memory: int) -> bool:
        capacity = len(self._buckets)
        for factor in (4, 2) if capacity < 2**20 else (2,):
            if factor * self.size <= memory and factor * capacity <= _MOST_NODES:
                self._resize(factor * capacity)
                return True
        return False

    def _collect(self) -> None:
        count = self._state[_COUNT]
        tables = self._registers, self._nodes, self._state, ints(count)
        run(count // 2, _collect, self.tape.steps, self.tape.outputs, *tables)

    def _resize(self, capacity: int) -> None:
        count = self._state[_COUNT]
        self._buckets, self._cache = ints(capacity), ints(2 * capacity)
        nodes = ints(4 * capacity)
        nodes[: 4 * count] = self._nodes[: 4 * count]
        self._nodes = nodes
        run(count // 2, _rehash, nodes, count, self._buckets)
