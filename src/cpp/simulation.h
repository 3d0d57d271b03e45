// Many trials, on many threads.
#pragma once

#include <cstdint>
#include <functional>
#include <vector>

#include "problem.h"
#include "scores.h"
#include "trial.h"

namespace pooled {

enum class Engine : uint8_t { edges, fast };

struct Simulation {
    Problem problem;
    Centring centring;
    Engine engine = Engine::fast;
    uint64_t queries = 0;  ///< How many to make; the cap if `until_separated`.
    bool until_separated = false;
    uint64_t seed = 0;
    uint64_t first_trial = 0;
    uint64_t trials = 1;
    unsigned threads = 1;
};

/// Called on the caller's thread about every 50 ms with the trials and queries done so far.
/// If it throws, the work stops and the exception reaches the caller.
using Poll = std::function<void(uint64_t trials, uint64_t queries)>;

/// The outcome of each trial. It depends on neither the threads nor the kernels.
std::vector<Outcome> simulate(const Simulation& simulation, const Kernels& kernels,
                              const Poll& poll = {});

/// What queries [first_query, simulation.queries) of the first trial add to each agent's score,
/// in units of 1 / centring.scale. `first_query` is a multiple of queries_per_block(n).
std::vector<double> partial_scores(const Simulation& simulation, uint64_t first_query,
                                   const Kernels& kernels, const Poll& poll = {});

/// How many trials simulate() holds in memory at once.
unsigned concurrent_trials(const Simulation& simulation);

}  // namespace pooled
