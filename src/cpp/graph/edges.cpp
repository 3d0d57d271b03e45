#include "graph/edges.h"

#include <algorithm>

#include "noise.h"
#include "random/distributions.h"

namespace pooled {

EdgeSampler::EdgeSampler(const Problem& problem, const Kernels& kernels)
    : QuerySampler(problem.n),
      whole_tiles_{.generator = Generator(kernels), .slots = SlotDraws(0, kTile)},
      last_tile_{.generator = Generator(kernels),
                 .slots = SlotDraws(0, ((problem.n - 1) % kTile) + 1)},
      tiles_(kernels),
      noise_(kernels),
      shares_((problem.n + kTile - 1) / kTile),
      problem_(problem) {}

void EdgeSampler::seed(TrialId id, uint64_t block) {
    noise_.seed(stream_seed(id, Purpose::noise, block));
    last_tile_.generator.seed(stream_seed(id, Purpose::last_tile, block));
    last_tile_.slots.clear();
    if (shares_.size() == 1) return;
    tiles_.seed(stream_seed(id, Purpose::tiles, block));
    whole_tiles_.generator.seed(stream_seed(id, Purpose::whole_tiles, block));
    whole_tiles_.slots.clear();
}

void EdgeSampler::share_out(size_t first, size_t last, uint64_t edges) {
    if (last - first == 1) {
        shares_[first] = edges;
        return;
    }
    const size_t middle = (first + last) / 2;
    const size_t slots = std::min<size_t>(last * kTile, problem_.n) - (first * kTile);
    const uint64_t lower = binomial(tiles_, edges, static_cast<double>((middle - first) * kTile),
                                    static_cast<double>(slots));
    share_out(first, middle, lower);
    share_out(middle, last, edges - lower);
}

double EdgeSampler::result(uint64_t hits) {
    return measure(noise_, problem_.noise, hits, problem_.pool_size - hits);
}

uint64_t EdgeSampler::mark_tile(size_t tile) {
    constexpr uint64_t kPerTwist = 4 * kTwistWords;
    const Kernels& kernels = noise_.kernels();
    const auto mark = [&](std::span<const uint32_t> slots) {
        kernels.mark(slots.data(), slots.size(), marks_.data());
    };
    uint64_t left = shares_[tile];
    uint64_t hits = 0;
    if (const size_t waiting = whole_tiles_.slots.waiting();
        tile + 1 < shares_.size() && left > waiting) {
        hits += draw_edges(tile, waiting, mark);
        for (left -= waiting; left >= kPerTwist; left -= kPerTwist) {
            hits += kernels.twist_marks(whole_tiles_.generator.state(), marks_.data(), kTile,
                                        ones_in(tile));
        }
    }
    return hits + draw_edges(tile, left, mark);
}

double EdgeSampler::next(uint64_t* members) {
    const Kernels& kernels = noise_.kernels();
    share_out(0, shares_.size(), problem_.pool_size);
    uint64_t hits = 0;
    for (size_t tile = 0; tile < shares_.size(); ++tile) {
        hits += mark_tile(tile);
        const size_t slots = std::min(kTile, problem_.n - (tile * kTile));
        kernels.collect(marks_.data(), (slots + 63) / 64, members + (tile * kTile / 64));
    }
    return result(hits);
}

}  // namespace pooled
