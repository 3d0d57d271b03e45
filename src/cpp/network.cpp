#include "network.h"

#include <algorithm>
#include <bit>
#include <limits>

#include "bitmap.h"

namespace pooled {
namespace {

using Keys = std::vector<double, CacheAligned<double>>;

/// An integer that falls as the score rises.
uint64_t descending(double score) {
    const auto bits = std::bit_cast<uint64_t>(score + 0.0);  // -0.0 ties with 0.0
    return (bits >> 63) != 0 ? bits : ~bits & (~uint64_t{0} >> 1);
}

// Every target has a vector minimum for doubles, and positive doubles order as their bits do. So a
// wire carries 62 bits: as much of the score as fits, and then the agent.
constexpr unsigned kWireBits = 62;
double to_wire(uint64_t bits) { return std::bit_cast<double>(bits + (uint64_t{1} << 61)); }
uint64_t from_wire(double wire) { return std::bit_cast<uint64_t>(wire) - (uint64_t{1} << 61); }

}  // namespace

std::vector<Layer> network_layers(size_t n) {
    std::vector<Layer> layers;
    const size_t top = std::bit_ceil(n) / 2;
    for (size_t bit = top; bit > 0; bit /= 2) {
        layers.push_back({.bit = bit, .match = 0, .distance = bit});
        for (size_t span = top; span > bit; span /= 2) {
            layers.push_back({.bit = bit, .match = bit, .distance = span - bit});
        }
    }
    return layers;
}

void network_sort(std::span<double> keys, const Kernels& kernels) {
    // Padding with infinity changes nothing: a comparator never moves it down.
    const size_t rows = (keys.size() + kKeyLanes - 1) / kKeyLanes;
    Keys wires(rows * kKeyLanes, std::numeric_limits<double>::infinity());
    std::ranges::copy(keys, wires.begin());
    const auto layers = network_layers(keys.size());
    auto layer = layers.begin();

    // In the early layers, neighbouring comparators come in runs of whole vectors.
    for (; layer != layers.end() && layer->bit >= kKeyLanes; ++layer) {
        const size_t reach = layer->match + layer->distance;
        kernels.exchange(&wires[layer->match], &wires[reach], wires.size() - reach, layer->bit);
    }
    // In the late ones they do once wire i is kept in column i % kKeyLanes.
    const size_t stride = (rows + kKeyLanes - 1) / kKeyLanes * kKeyLanes;
    const auto place = [stride](size_t i) { return (i % kKeyLanes * stride) + (i / kKeyLanes); };
    Keys columns(stride * kKeyLanes);
    for (size_t i = 0; i < wires.size(); ++i) columns[place(i)] = wires[i];
    for (; layer != layers.end(); ++layer) {
        for (size_t low = 0; low < kKeyLanes; ++low) {
            const size_t high = low + layer->distance;
            if ((low & layer->bit) != layer->match || high >= wires.size()) continue;
            kernels.exchange(&columns[place(low)], &columns[place(high)], rows - (high / kKeyLanes),
                             0);
        }
    }
    for (size_t i = 0; i < keys.size(); ++i) keys[i] = columns[place(i)];
}

std::vector<uint32_t> rank_agents(std::span<const double> scores, const Kernels& kernels) {
    const auto agent_bits = static_cast<unsigned>(std::bit_width(scores.size() - 1));
    const unsigned dropped = 64 - kWireBits + agent_bits;
    const auto agent = [&](double wire) {
        return from_wire(wire) & ((uint64_t{1} << agent_bits) - 1);
    };
    const auto head = [&](double wire) { return from_wire(wire) >> agent_bits; };

    std::vector<double> wires(scores.size());
    for (size_t i = 0; i < wires.size(); ++i) {
        wires[i] = to_wire((descending(scores[i]) >> dropped << agent_bits) | i);
    }
    network_sort(wires, kernels);

    // Scores that differ only in the bits that did not fit go through the network again.
    for (auto run = wires.begin(); run != wires.end();) {
        const auto end =
            std::find_if(run, wires.end(), [&](double wire) { return head(wire) != head(*run); });
        if (end - run > 1) {
            for (double& wire : std::span(run, end)) {
                const uint64_t tail =
                    descending(scores[agent(wire)]) & ((uint64_t{1} << dropped) - 1);
                wire = to_wire((tail << agent_bits) | agent(wire));
            }
            if (!std::is_sorted(run, end)) network_sort({run, end}, kernels);
        }
        run = end;
    }
    std::vector<uint32_t> ranking(wires.size());
    std::ranges::transform(wires, ranking.begin(),
                           [&](double wire) { return static_cast<uint32_t>(agent(wire)); });
    return ranking;
}

}  // namespace pooled
