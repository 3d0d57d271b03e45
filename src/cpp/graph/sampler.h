// What both engines do: make the queries of a trial, one by one.
//
// They work on slots rather than agents. A random relabelling, drawn with the truth, puts the
// one-agents into slots [0, k), so that a comparison tells an edge's hidden bit.
#pragma once

#include <cstdint>
#include <span>

#include "problem.h"
#include "random/generator.h"

namespace pooled {

/// Writes the agent of each slot. The first k are the one-agents.
void draw_agents(Generator& generator, TrialId id, uint32_t k, std::span<uint32_t> agents);

/// How many consecutive queries share a stream: enough to pay for seeding it. A power of two.
uint64_t queries_per_block(uint32_t n);

class QuerySampler {
public:
    explicit QuerySampler(uint32_t n) : block_size_(queries_per_block(n)) {}
    QuerySampler(const QuerySampler&) = delete;
    QuerySampler& operator=(const QuerySampler&) = delete;
    virtual ~QuerySampler() = default;

    /// Writes the bitmap of the query's distinct members and returns its result. The queries of a
    /// block must be drawn in order, from its first on; the blocks may come in any order.
    double draw(TrialId id, uint64_t query, uint64_t* members) {
        enter(id, query);
        return next(members);
    }

protected:
    void enter(TrialId id, uint64_t query) {
        if ((query & (block_size_ - 1)) == 0) seed(id, query / block_size_);
    }

private:
    virtual void seed(TrialId id, uint64_t block) = 0;
    virtual double next(uint64_t* members) = 0;

    uint64_t block_size_;
};

}  // namespace pooled
