// Turns the edges of a query into its noisy result.
#pragma once

#include <cstdint>
#include <vector>

#include "problem.h"
#include "random/generator.h"
#include "random/laws.h"

namespace pooled {

/// The result of a query with `hits` edges to one-agents and `misses` to zero-agents, with a coin
/// tossed for every edge.
double measure(Generator& generator, const Noise& noise, uint64_t hits, uint64_t misses);

/// Binomial(coins, p) for any number of coins in [fewest, most]: a table serves most of the coins,
/// and the rest are tossed.
class BinomialLadder {
public:
    BinomialLadder(uint32_t fewest, uint32_t most, double p);
    uint64_t operator()(Generator& generator, uint32_t coins) const;

private:
    uint32_t fewest_;
    unsigned rung_bits_;  ///< There is a table every 2^rung_bits_ coins.
    double p_;
    std::vector<Table> rungs_;
};

/// The law of measure() for one pool size, from tables.
class TabulatedNoise {
public:
    TabulatedNoise(const Problem& problem, uint32_t fewest_hits, uint32_t most_hits);
    double operator()(Generator& generator, uint32_t hits) const;

private:
    uint32_t pool_size_;
    double sd_;
    BinomialLadder lost_;
    BinomialLadder gained_;
};

}  // namespace pooled
