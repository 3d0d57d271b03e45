// The `edges` engine: every edge of the multigraph is drawn. Its stream is frozen.
#pragma once

#include <span>

#include "graph/sampler.h"
#include "noise.h"

namespace pooled {

class EdgeSampler final : public QuerySampler {
public:
    EdgeSampler(const Problem& problem, const Kernels& kernels);

    /// The same query as draw(), as multiplicities: adds 1 to row[agents[slot]] for each edge.
    template <typename Count>
    double draw_row(TrialId id, uint64_t query, std::span<const uint32_t> agents, Count* row) {
        enter(id, query);
        uint64_t hits = 0;
        slots_.take(graph_, problem_.pool_size, [&](std::span<const uint32_t> slots) {
            for (const uint32_t slot : slots) {
                ++row[agents[slot]];
                hits += static_cast<uint64_t>(slot < problem_.k);
            }
        });
        return result(hits);
    }

private:
    void seed(TrialId id, uint64_t block) override;
    double next(uint64_t* members) override;
    double result(uint64_t hits) {
        return measure(noise_, problem_.noise, hits, problem_.pool_size - hits);
    }

    Problem problem_;
    Generator graph_;
    Generator noise_;  ///< Apart from graph_, so that a seed gives one graph under any noise.
    SlotDraws slots_;
};

}  // namespace pooled
