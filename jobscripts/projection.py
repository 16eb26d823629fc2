"""A model of the time per step on more ranks than were measured.

The cuts follow src/parallel/decomposition.cpp, and the messages src/lattice/halo.cpp.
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
SIDES = [side for side in itertools.product((-1, 0, 1), repeat=3) if any(side)]


def largest_box(size: Index3, parts: Index3) -> list[int]:
    return [-(-nodes // count) for nodes, count in zip(size, parts, strict=True)]


def work(size: Index3, parts: Index3) -> float:
    """The cost of the largest box in node updates, with the program's surcharge for cut faces."""
    box = largest_box(size, parts)
    factor = 2.0 if parts[0] > 1 else 1.0
    for extent, count in zip(box, parts, strict=True):
        factor += 8.0 / extent if count > 1 else 0.0
    return math.prod(box) * factor


def choose_parts(ranks: int, size: Index3) -> Index3 | None:
    """The boxes along each axis, or None if the grid cannot be cut into that many."""
    divisors = [n for n in range(1, ranks + 1) if ranks % n == 0]
    candidates = [
        (x, y, ranks // (x * y))
        for x, y in itertools.product(divisors, repeat=2)
        if ranks % (x * y) == 0 and x <= size[0] and y <= size[1] and ranks // (x * y) <= size[2]
    ]
    return min(candidates, key=lambda parts: work(size, parts), default=None)


def halo(lattice: str, size: Index3, parts: Index3) -> tuple[int, int]:
    """The messages and the bytes that the largest box sends in one step."""
    dimension, crossings = LATTICES[lattice]
    directions = [c for c in SIDES if sum(map(abs, c)) in crossings and not any(c[dimension:])]
    box = largest_box(size, parts)

    def width(axis: int, side: int, c: int) -> int:
        crosses = parts[axis] > 1 and c != 0
        return int(crosses and c == side) if side else box[axis] - crosses

    lengths = [sum(math.prod(map(width, range(3), side, c)) for c in directions) for side in SIDES]
    return sum(length > 0 for length in lengths), 8 * sum(lengths)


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
class Step:
    ranks: int
    size: Index3
    parts: Index3
    messages: int
    sent_bytes: int
    compute_seconds: float
    network_seconds: float

    @property
    def seconds(self) -> float:
        """Nothing is credited for overlapping the two."""
        return self.compute_seconds + self.network_seconds


@dataclass(frozen=True)
class Machine:
    update_seconds: float  # per unit of work()
    latency: float  # seconds per message
    bandwidth: float  # bytes per second, for each rank

    def step(self, lattice: str, size: Index3, ranks: int) -> Step | None:
        parts = choose_parts(ranks, size)
        if parts is None:
            return None
        messages, sent = halo(lattice, size, parts)
        network = messages * self.latency + sent / self.bandwidth
        compute = self.update_seconds * work(size, parts)
        return Step(ranks, size, parts, messages, sent, compute, network)
