// Batcher's odd-even merge sorting network, in the merge-exchange form that suits any n.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "kernels/kernels.h"

namespace pooled {

/// Compares wire i with wire i + distance for every i < n - distance with (i & bit) == match, and
/// puts the smaller key on wire i. No wire is in two comparators of a layer.
struct Layer {
    size_t bit;
    size_t match;
    size_t distance;
};

/// The t (t + 1) / 2 layers that sort n wires, where t = ceil(log2 n).
std::vector<Layer> network_layers(size_t n);

/// Sorts keys, none of them NaN, in ascending order by running the network.
void network_sort(std::span<double> keys, const Kernels& kernels);

/// The agents by descending score, ties by ascending index, as the network ranks them.
/// Takes from 1 to 2^30 scores, none of them NaN.
std::vector<uint32_t> rank_agents(std::span<const double> scores, const Kernels& kernels);

}  // namespace pooled
