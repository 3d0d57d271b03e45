// Samplers whose output is the same on every platform, which those of <random> are not.
#pragma once

#include <cstdint>
#include <span>

#include "random/generator.h"

namespace pooled {

/// Uniform on [0, bound).
uint64_t uniform_below(Generator& generator, uint64_t bound);

/// Fills `order` with 0, 1, ... and moves a uniform sample of `count` of them to the front.
void shuffle_front(Generator& generator, std::span<uint32_t> order, size_t count);

/// Tosses coins that show heads with probability exactly chances / out_of < 1, and counts the
/// heads. Takes about two random bits a coin.
uint64_t binomial(Generator& generator, uint64_t coins, double chances, double out_of = 1);

/// A standard normal variate. Its magnitude is below 13.
double normal(Generator& generator);

}  // namespace pooled
