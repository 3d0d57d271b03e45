#include "graph/edges.h"

#include <algorithm>

#include "bitmap.h"

namespace pooled {

EdgeSampler::EdgeSampler(const Problem& problem, const Kernels& kernels)
    : QuerySampler(problem.n),
      problem_(problem),
      graph_(kernels),
      noise_(kernels),
      slots_(0, problem.n) {}

void EdgeSampler::seed(TrialId id, uint64_t block) {
    graph_.seed(stream_seed(id, Purpose::graph, block));
    noise_.seed(stream_seed(id, Purpose::noise, block));
    slots_.clear();
}

double EdgeSampler::next(uint64_t* members) {
    std::fill_n(members, bitmap_words(problem_.n), 0);
    uint64_t hits = 0;
    slots_.take(graph_, problem_.pool_size, [&](std::span<const uint32_t> slots) {
        graph_.kernels().scatter(slots.data(), slots.size(), members);
        hits += graph_.kernels().count_below(slots.data(), slots.size(), problem_.k);
    });
    return result(hits);
}

}  // namespace pooled
