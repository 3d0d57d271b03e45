"""The `edges` engine and Algorithm 1 in plain Python, for reading and for checking the core.

It shares no code with the package. Together with the golden tests it defines the frozen stream.
"""

import math
from fractions import Fraction
from itertools import count

MASK = 2**64 - 1
TRUTH, WHOLE_TILES, NOISE, TILES, LAST_TILE = 0, 1, 2, 6, 7
TILE = 2**14


def mt19937_64(seed):
    state = [seed]
    for i in range(1, 312):
        state.append((6364136223846793005 * (state[-1] ^ state[-1] >> 62) + i) & MASK)
    while True:
        for i in range(312):
            joined = state[i] & ~0x7FFFFFFF | state[(i + 1) % 312] & 0x7FFFFFFF
            x = state[(i + 156) % 312] ^ joined >> 1 ^ (0xB5026F5AA96619E9 if joined & 1 else 0)
            state[i] = x
            x ^= x >> 29 & 0x5555555555555555
            x ^= x << 17 & 0x71D67FFFEDA60000
            x ^= x << 37 & 0xFFF7EEE000000000
            yield x ^ x >> 43


def stream(seed, trial, purpose, block):
    x = 0
    for part in (seed, trial, purpose, block):
        x = (x ^ part) + 0x9E3779B97F4A7C15 & MASK
        x = (x ^ x >> 30) * 0xBF58476D1CE4E5B9 & MASK
        x = (x ^ x >> 27) * 0x94D049BB133111EB & MASK
        x ^= x >> 31
    return mt19937_64(x)


def below(draws, bound, bits):
    while True:
        high, low = divmod(next(draws) * bound, 2**bits)
        if low >= 2**bits % bound:
            return high


def slots(words, size):
    """Uniform draws below `size`: four a word if it divides 2**16, and else up to two."""
    if 2**16 % size == 0:
        return ((word >> shift) % size for word in words for shift in (0, 16, 32, 48))
    halves = (half for word in words for half in (word % 2**32, word >> 32))
    return (below(halves, size, 32) for _ in count())


def heads(words, coins, p):
    """Compares a uniform number per coin with p, one binary digit at a time."""
    total, p = 0, Fraction(p)
    while coins and p:
        digits = "".join(f"{next(words):064b}" for _ in range(math.ceil(coins / 64)))
        settled = digits[:coins].count("1")
        digit, p = divmod(2 * p, 1)
        total += digit * settled
        coins -= settled
    return total


def normal(words):
    while True:
        u = ((next(words) >> 11) + 1) / 2**53
        x = 1.7156 * ((next(words) >> 11) / 2**53 - 0.5) / u
        if x * x <= -4 * math.log(u):
            return x


class Trial:
    def __init__(self, n, k, pool_size, p, q, sd, seed, trial):
        self.n, self.k, self.pool_size = n, k, pool_size
        self.p, self.q, self.sd = p, q, sd
        self.id = seed, trial
        words = stream(seed, trial, TRUTH, 0)
        self.agents = list(range(n))
        for i in range(k):
            j = i + below(words, n - i, 64)
            self.agents[i], self.agents[j] = self.agents[j], self.agents[i]
        self.ones = set(self.agents[:k])

    def shares(self, words, first, last, edges):
        """How many of the edges fall into each of the tiles first, ..., last - 1."""
        if last - first == 1:
            return [edges]
        middle = (first + last) // 2
        chance = Fraction((middle - first) * TILE, min(last * TILE, self.n) - first * TILE)
        lower = heads(words, edges, chance)
        return self.shares(words, first, middle, lower) + self.shares(
            words, middle, last, edges - lower
        )

    def queries(self):
        """Yields each query's edges and its result, without end."""
        per_block = 2 ** (max(2**21 // self.n, 1).bit_length() - 1)
        tiles = math.ceil(self.n / TILE)
        for block in count():
            draws = [slots(stream(*self.id, WHOLE_TILES, block), TILE)] * (tiles - 1)
            draws.append(slots(stream(*self.id, LAST_TILE, block), self.n - (tiles - 1) * TILE))
            coins, noise = stream(*self.id, TILES, block), stream(*self.id, NOISE, block)
            for _ in range(per_block):
                edges = [
                    self.agents[tile * TILE + next(draws[tile])]
                    for tile, share in enumerate(self.shares(coins, 0, tiles, self.pool_size))
                    for _ in range(share)
                ]
                hits = sum(agent in self.ones for agent in edges)
                read = hits - heads(noise, hits, self.p)
                read += heads(noise, self.pool_size - hits, self.q)
                yield edges, read + (self.sd * normal(noise) if self.sd else 0.0)

    def scores(self, literal):
        """Yields the exact scores after 0, 1, 2, ... queries."""
        p, q = (0, 0) if literal else (Fraction(str(self.p)), Fraction(str(self.q)))
        centre = self.pool_size * (q + Fraction(self.k, self.n) * (1 - p - q))
        # Gaussian noise is resolved to 2**-24 of its standard deviation, or finer.
        grid = centre.denominator
        while self.sd and grid * self.sd < 2**24 and grid <= 2**31:
            grid *= 2
        scores = [Fraction(0)] * self.n
        yield scores
        for edges, result in self.queries():
            rest, whole = math.modf(result)
            for agent in set(edges):
                scores[agent] += int(whole) + Fraction(round(rest * grid), grid) - centre
            yield scores

    def separated(self, scores):
        zeros = [score for agent, score in enumerate(scores) if agent not in self.ones]
        return min(scores[agent] for agent in self.ones) > max(zeros)


def ranking(scores):
    return sorted(range(len(scores)), key=lambda agent: (-scores[agent], agent))
