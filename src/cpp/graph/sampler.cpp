#include "graph/sampler.h"

#include <algorithm>
#include <bit>

#include "random/distributions.h"

namespace pooled {

void draw_agents(Generator& generator, TrialId id, uint32_t k, std::span<uint32_t> agents) {
    generator.seed(stream_seed(id, Purpose::truth, 0));
    shuffle_front(generator, agents, k);
}

uint64_t queries_per_block(uint32_t n) { return std::bit_floor(std::max((1U << 21) / n, 1U)); }

}  // namespace pooled
