// The `fast` engine: a query's result and distinct members, from the same joint law as `edges`.
//
// It draws the number of edges that hit one-agents. Given that number, the result, the distinct
// one-agents and the distinct zero-agents are independent.
#pragma once

#include "graph/occupancy.h"
#include "graph/sampler.h"
#include "noise.h"

namespace pooled {

/// Saved results record this. Raise it whenever a seed starts to give other `fast` queries.
inline constexpr int kFastStreamVersion = 1;

/// The tables for one problem, with 0 < k < n. Threads share them.
struct FastPlan {
    explicit FastPlan(const Problem& of);

    Problem problem;
    Table hits;
    TabulatedNoise noise;
    OccupancyPlan ones;
    OccupancyPlan zeros;
};

class FastSampler final : public QuerySampler {
public:
    FastSampler(const FastPlan& plan, const Kernels& kernels);

private:
    void seed(TrialId id, uint64_t block) override;
    double next(uint64_t* members) override;

    const FastPlan* plan_;
    Generator generator_;
    OccupancySampler ones_;
    OccupancySampler zeros_;
};

}  // namespace pooled
