#include "noise.h"

#include <bit>

#include "random/distributions.h"

namespace pooled {
namespace {

double blur(Generator& generator, uint64_t count, double sd) {
    return static_cast<double>(count) + (sd > 0 ? sd * normal(generator) : 0.0);
}

}  // namespace

double measure(Generator& generator, const Noise& noise, uint64_t hits, uint64_t misses) {
    const uint64_t lost = binomial(generator, hits, noise.p);
    const uint64_t gained = binomial(generator, misses, noise.q);
    return blur(generator, hits - lost + gained, noise.sd);
}

BinomialLadder::BinomialLadder(uint32_t fewest, uint32_t most, double p)
    : fewest_(fewest),
      rung_bits_(static_cast<unsigned>(std::bit_width((most - fewest) / 128))),
      p_(p) {
    for (uint32_t coins = fewest; p > 0 && coins <= most; coins += 1U << rung_bits_) {
        rungs_.emplace_back(binomial_law(coins, p));
    }
}

uint64_t BinomialLadder::operator()(Generator& generator, uint32_t coins) const {
    if (rungs_.empty()) return 0;
    const uint32_t rung = (coins - fewest_) >> rung_bits_;
    const uint32_t rest = coins - fewest_ - (rung << rung_bits_);
    const uint64_t heads = rungs_[rung](generator);
    return rest == 0 ? heads : heads + binomial(generator, rest, p_);
}

TabulatedNoise::TabulatedNoise(const Problem& problem, uint32_t fewest_hits, uint32_t most_hits)
    : pool_size_(problem.pool_size),
      sd_(problem.noise.sd),
      lost_(fewest_hits, most_hits, problem.noise.p),
      gained_(pool_size_ - most_hits, pool_size_ - fewest_hits, problem.noise.q) {}

double TabulatedNoise::operator()(Generator& generator, uint32_t hits) const {
    const uint64_t lost = lost_(generator, hits);
    const uint64_t gained = gained_(generator, pool_size_ - hits);
    return blur(generator, hits - lost + gained, sd_);
}

}  // namespace pooled
