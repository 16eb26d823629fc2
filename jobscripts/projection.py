"""A model of the time of a step, and of lifting by `auto`, on more ranks than were measured.

docs/clusters.md describes it. The cuts follow src/parallel/decomposition.cpp, the messages
src/lattice/halo.cpp, and their overlap with computing src/lattice/sweep.hpp.
"""

import itertools
import math
from dataclasses import dataclass

Index3 = tuple[int, int, int]

# The lattice's dimension, and how many axes each of its moving directions crosses.
LATTICES = {
    "D1Q3": (1, {1}),
    "D2Q5": (2, {1}),
    "D2Q9": (2, {1, 2}),
    "D3Q7": (3, {1}),
    "D3Q15": (3, {1, 3}),
    "D3Q19": (3, {1, 2}),
    "D3Q27": (3, {1, 2, 3}),
}
NEIGHBOURS = list(itertools.product((-1, 0, 1), repeat=3))
VALUE_BYTES = 8

# The program's own constants.
STEPS_PER_SWEEP = 8
CACHE_BYTES = 4e6
NODES_PER_CALL = 1024
# `auto` takes some short runs and a long one, with sums over the ranks after each. On a rough flow
# it also exchanges a wide halo of each field.
AUTO_RUNS = 9
SUMS_PER_RUN = 4
SUMMED_BYTES = 32e3
FIELD_EXCHANGES = 2
FIELD_HALO = 8

# Costs in updates of a node inside the cached block. docs/clusters.md says how they were measured.
SHELL_UPDATE = 1.5  # a node near a cut along y or z, which comes from memory at each step
ROW_VALUE = 0.1  # to copy one population of a whole row into a message and out again
END_VALUE = 1.5  # the same for one at the end of a row, with all else that a cut along x costs


def directions(lattice: str) -> list[tuple[int, ...]]:
    """The moving ones."""
    dimension, crossings = LATTICES[lattice]
    return [c for c in NEIGHBOURS if sum(map(abs, c)) in crossings and not any(c[dimension:])]


def largest_box(size: Index3, parts: Index3) -> list[int]:
    return [math.ceil(nodes / count) for nodes, count in zip(size, parts, strict=True)]


def choose_parts(ranks: int, dimension: int, size: Index3) -> Index3 | None:
    """The boxes along each axis, or None if the grid cannot be cut into that many."""

    def cost(parts: Index3) -> int:
        box = largest_box(size, parts)[:dimension]
        return math.prod(box) + 8 * sum(math.prod(box) // extent for extent in box)

    divisors = [n for n in range(1, ranks + 1) if ranks % n == 0]
    candidates = [
        (x, y, ranks // (x * y))
        for x, y in itertools.product(divisors, repeat=2)
        if ranks % (x * y) == 0 and x <= size[0] and y <= size[1] and ranks // (x * y) <= size[2]
    ]
    return min(candidates, key=cost, default=None)


def grown(size: Index3, dimension: int, factor: int) -> Index3:
    """The grid of a weak study, as study.sh grows it."""
    primes = []
    for prime in range(2, factor + 1):
        while factor % prime == 0:
            primes.append(prime)
            factor //= prime
    extents = list(size)
    for prime in reversed(primes):
        extents[min(reversed(range(dimension)), key=extents.__getitem__)] *= prime
    return extents[0], extents[1], extents[2]


@dataclass(frozen=True)
class Phase:
    """A part of a sweep, which ends when its updates are done and its messages have arrived."""

    work: float  # in updates of a node inside the cached block
    messages: float
    hidden_bytes: float  # which travel during the work
    awaited_bytes: float  # which travel after it


class Sweep:
    """Several steps of the largest box, in the order in which the program takes them."""

    def __init__(self, lattice: str, size: Index3, parts: Index3) -> None:
        self.box = largest_box(size, parts)
        self.cut = [count > 1 for count in parts]
        self.directions = directions(lattice)
        # What one step sends along x for each row, and in each message along y or z.
        self.end_values = sum(c[0] != 0 for c in self.directions) if self.cut[0] else 0
        lengths = [self.values_to(side) for side in NEIGHBOURS if side[0] == 0 and any(side)]
        self.row_messages = [length for length in lengths if length > 0]

    def values_to(self, side: tuple[int, ...]) -> int:
        def rows(axis: int, c: int) -> int:
            crosses = self.cut[axis] and c != 0
            return int(crosses and c == side[axis]) if side[axis] else self.box[axis] - crosses

        return sum(self.box[0] * rows(1, c[1]) * rows(2, c[2]) for c in self.directions)

    @property
    def messages(self) -> int:
        """Of one step, with all that goes to a neighbour along x as one."""
        return len(self.row_messages) + 2 * self.cut[0]

    @property
    def sent_bytes(self) -> int:
        """In one step."""
        return VALUE_BYTES * (sum(self.row_messages) + self.end_values * self.rows_from(0))

    def rows_from(self, depth: int) -> int:
        """The rows that have at least this many between them and any cut along y or z."""
        return math.prod(max(self.box[a] - 2 * depth * self.cut[a], 0) for a in (1, 2))

    def updates(self, rows: int, cost: float) -> float:
        return rows * (self.box[0] * cost + self.end_values * END_VALUE)

    def shell(self, shallowest: int, deepest: int) -> Phase:
        """One step of the rows at those depths. The exchange along x follows it."""
        rows = max(self.rows_from(shallowest) - self.rows_from(deepest + 1), 0)
        sent = VALUE_BYTES * self.end_values * rows
        return Phase(self.updates(rows, SHELL_UPDATE), 2 * (sent > 0), 0, sent)

    def interior(self) -> Phase:
        """All steps of the other rows. Each front sends two batches to both sides along x."""
        rows = sum(self.rows_from(max(step, 1)) for step in range(STEPS_PER_SWEEP))
        if self.box[2] == 1:
            block = max(NODES_PER_CALL // self.box[0], 1)
        else:
            row_bytes = VALUE_BYTES * (len(self.directions) + 1) * self.box[0]
            cached_rows = int(CACHE_BYTES / (row_bytes * (2 * STEPS_PER_SWEEP + 1)))
            block = max(cached_rows, STEPS_PER_SWEEP // 2)
        fronts = math.ceil(self.box[1] / block) * self.box[2]
        sent = VALUE_BYTES * self.end_values * rows
        return Phase(self.updates(rows, 1), 4 * fronts * (sent > 0), sent, 0)

    def phases(self) -> list[Phase]:
        """Each step updates the outermost rows, and then hides their exchange behind other rows."""
        last = STEPS_PER_SWEEP - 1
        meanwhile = [self.interior(), *(self.shell(1, step) for step in range(1, last - 1))]
        meanwhile += [self.shell(1, (last - 1) // 2), self.shell((last - 1) // 2 + 1, last - 1)]
        values = sum(self.row_messages)
        result = []
        for rows in meanwhile:
            messages = rows.messages + len(self.row_messages)
            hidden = rows.hidden_bytes + VALUE_BYTES * values
            result += [self.shell(0, 0), Phase(ROW_VALUE * values, 0, 0, 0)]
            result.append(Phase(rows.work, messages, hidden, rows.awaited_bytes))
        return result

    def work(self) -> float:
        """Of one step."""
        return sum(phase.work for phase in self.phases()) / STEPS_PER_SWEEP

    def computing(self) -> float:
        """The work without the copying of whole rows, which `bench` counts as the halo's time."""
        return self.work() - ROW_VALUE * sum(self.row_messages)


@dataclass(frozen=True)
class Network:
    latency: float  # seconds for each message, which computing never hides
    bandwidth: float  # bytes a second, for each rank

    def step_seconds(self, sweep: Sweep, update_seconds: float) -> float:
        seconds = sum(
            max(phase.work * update_seconds, phase.hidden_bytes / self.bandwidth)
            + phase.awaited_bytes / self.bandwidth
            + phase.messages * self.latency
            for phase in sweep.phases()
        )
        return seconds / STEPS_PER_SWEEP

    def auto_overhead(self, lattice: str, size: Index3, parts: Index3) -> float:
        """The seconds of the messages that lifting by `auto` sends beside those of its steps."""
        # A sum over the ranks goes up a tree and down again.
        levels = 2 * math.log2(math.prod(parts))
        sums = AUTO_RUNS * levels * (SUMS_PER_RUN * self.latency + SUMMED_BYTES / self.bandwidth)
        box = largest_box(size, parts)
        padded = [nodes + 2 * FIELD_HALO * (n > 1) for nodes, n in zip(box, parts, strict=True)]
        halo = VALUE_BYTES * (math.prod(padded) - math.prod(box)) / self.bandwidth
        halo += 2 * sum(n > 1 for n in parts) * self.latency
        return sums + FIELD_EXCHANGES * (1 + LATTICES[lattice][0]) * halo
