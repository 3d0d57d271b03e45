"""The `edges` engine and Algorithm 1 in plain Python, for reading and for checking the core.

It shares no code with the package. Together with the golden tests it defines the frozen stream.
"""

import math
from fractions import Fraction
from itertools import count

MASK = 2**64 - 1
TRUTH, GRAPH, NOISE = range(3)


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

    def queries(self):
        """Yields each query's edges and its result, without end."""
        per_block = 2 ** (max(2**21 // self.n, 1).bit_length() - 1)
        for block in count():
            words = stream(*self.id, GRAPH, block)
            halves = (half for word in words for half in (word % 2**32, word >> 32))
            noise = stream(*self.id, NOISE, block)
            for _ in range(per_block):
                edges = [self.agents[below(halves, self.n, 32)] for _ in range(self.pool_size)]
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
