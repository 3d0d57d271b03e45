// What is simulated. Callers validate: the core takes these limits as given.
#pragma once

#include <cstdint>

namespace pooled {

/// The most agents, and the most edges of one query.
inline constexpr uint32_t kMaxAgents = 100'000'000;
inline constexpr uint64_t kMaxQueries = 1'000'000'000;

struct Noise {
    double p = 0;   ///< An edge to a one-agent reads 0.
    double q = 0;   ///< An edge to a zero-agent reads 1.
    double sd = 0;  ///< Of the Gaussian added to each result; at most 1e6.
};

struct Problem {
    uint32_t n = 0;
    uint32_t k = 0;
    uint32_t pool_size = 0;  ///< Edges per query, the paper's Gamma.
    Noise noise;
};

/// Names one random instance.
struct TrialId {
    uint64_t seed = 0;
    uint64_t trial = 0;
};

}  // namespace pooled
