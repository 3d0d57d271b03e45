from collections.abc import Callable
from typing import ClassVar

import numpy as np
from numpy.typing import NDArray

MAX_AGENTS: int
MAX_QUERIES: int
FAST_STREAM_VERSION: int

class Problem:
    def __init__(
        self, n: int, k: int, pool_size: int, p: float, q: float, sd: float, /
    ) -> None: ...

class TrialId:
    def __init__(self, seed: int, trial: int, /) -> None: ...

class Centring:
    def __init__(self, scale: int, centre: int, /) -> None: ...

class Engine:
    edges: ClassVar[Engine]
    fast: ClassVar[Engine]

class Purpose:
    noise: ClassVar[Purpose]
    design: ClassVar[Purpose]
    decoder: ClassVar[Purpose]

class Simulation:
    def __init__(
        self,
        problem: Problem,
        centring: Centring,
        engine: Engine,
        queries: int,
        until_separated: bool,
        seed: int,
        first_trial: int,
        trials: int,
        threads: int,
    ) -> None: ...
    def run(
        self, report: Callable[[int, int], None], /
    ) -> tuple[NDArray[np.uint64], NDArray[np.uint32], NDArray[np.bool_]]: ...
    def concurrent_trials(self) -> int: ...
    def partial_scores(
        self, first_query: int, report: Callable[[int, int], None], /
    ) -> NDArray[np.float64]: ...

class Generator:
    def __init__(self, seed: int, /) -> None: ...
    def words(self, count: int, /) -> NDArray[np.uint64]: ...
    def below(self, bound: int, /) -> int: ...
    def permutation(self, n: int, /) -> NDArray[np.uint32]: ...
    def measure(self, problem: Problem, hits: int, misses: int, /) -> float: ...

def instruction_set() -> str: ...
def instruction_sets() -> list[str]: ...
def stream_seed(trial: TrialId, purpose: Purpose, block: int, /) -> int: ...
def queries_per_block(n: int, /) -> int: ...
def draw_agents(n: int, k: int, trial: TrialId, /) -> NDArray[np.uint32]: ...
def draw_graph(
    problem: Problem,
    trial: TrialId,
    agents: NDArray[np.uint32],
    matrix: NDArray[np.signedinteger],
    report: Callable[[int, int], None],
    /,
) -> NDArray[np.float64]: ...
def binomial_law(coins: int, p: float, /) -> tuple[int, NDArray[np.float64]]: ...
def occupancy_law(balls: int, bins: int, /) -> tuple[int, NDArray[np.float64]]: ...
def network_layers(n: int, /) -> list[tuple[int, int, int]]: ...
def rank_agents(scores: NDArray[np.float64], /) -> NDArray[np.uint32]: ...
