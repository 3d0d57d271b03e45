// One trial of the greedy decoder: queries are made, scored and forgotten, in O(n) memory.
#pragma once

#include <atomic>
#include <cstdint>
#include <memory>
#include <vector>

#include "graph/fast.h"
#include "graph/sampler.h"
#include "problem.h"
#include "scores.h"
#include "team.h"

namespace pooled {

struct Outcome {
    uint64_t queries = 0;
    uint32_t found = 0;    ///< One-agents among the k best scores.
    bool finished = true;  ///< False if the scores were to separate and did not.
};

/// Shared with the thread that watches a simulation.
struct Monitor {
    std::atomic<bool> stop = false;
    std::atomic<uint64_t> trials = 0;
    std::atomic<uint64_t> queries = 0;
};

/// Thrown inside a simulation once Monitor::stop is set.
struct Stopped : std::exception {};

/// The memory and threads for running trials one after another.
class TrialRunner {
public:
    /// Uses the `fast` engine if there is a plan, and else `edges`.
    TrialRunner(const Problem& problem, Centring centring, const FastPlan* plan,
                const Kernels& kernels, unsigned threads, Monitor& monitor);

    /// Scores queries [first, last). `first` is a multiple of queries_per_block(n).
    void score(TrialId id, uint64_t first, uint64_t last);

    /// The following need 0 < k < n.
    Outcome run_fixed(TrialId id, uint64_t queries);
    Outcome run_until_separated(TrialId id, uint64_t max_queries);

    /// After a run: the score of each slot.
    [[nodiscard]] const Scores& scores() const { return scores_; }
    /// Draws the agent of each slot.
    const std::vector<uint32_t>& agents(TrialId id);

private:
    uint32_t ones_among_best(TrialId id);
    /// Makes `count` queries from number `query` on, into the batch from position `at` on.
    void make(TrialId id, uint64_t query, size_t at, size_t count);
    /// Adds positions [from, to) of the batch to the scores.
    void add(size_t from, size_t to);

    Generator truth_;
    Problem problem_;
    Centring centring_;
    Monitor* monitor_;
    Team team_;
    std::vector<std::unique_ptr<QuerySampler>> samplers_;  ///< One per member of the team.
    std::vector<WeightedQuery> batch_;
    std::vector<uint32_t> agents_;
    Scores scores_;
};

/// The most threads that can work on one trial with n agents.
unsigned useful_team_size(uint32_t n);

}  // namespace pooled
