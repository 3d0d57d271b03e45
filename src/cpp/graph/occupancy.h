// The set of slots that a number of balls hit, without throwing most of the balls.
//
// Given its size, that set is a uniform subset. So: draw the size from a table, fill a bitmap with
// independent bits of about the right density, and set or clear random bits until the size is
// right. Each step treats all slots alike, so the subset is exactly uniform.
#pragma once

#include <array>
#include <cstdint>
#include <vector>

#include "bitmap.h"
#include "random/generator.h"
#include "random/laws.h"

namespace pooled {

/// What is worked out once for a range of slots, and shared between threads.
struct OccupancyPlan {
    /// Serves from `fewest` balls up, and is tuned for `usual` of them.
    OccupancyPlan(SlotRange range, uint32_t fewest, uint32_t usual, uint32_t most);

    SlotRange slots;
    /// sizes[i] is for first_tabulated + i balls. Balls past the last table are thrown singly.
    std::vector<Table> sizes;
    uint32_t first_tabulated = 0;
    uint32_t numerator = 0;  ///< The bitmap starts at a density of numerator / 2^layers.
    unsigned layers = 0;
};

class OccupancySampler {
public:
    explicit OccupancySampler(const OccupancyPlan& plan);

    /// Forgets buffered randomness; call it when the generator is seeded.
    void clear();

    /// Writes the bits of the plan's slots. Of the words that hold them, keeps the bits before the
    /// range and clears those after it.
    void draw(Generator& generator, uint32_t balls, uint64_t* bits);

private:
    /// Writes the range's words with independent bits, and counts those that are set.
    int64_t fill(Generator& generator, uint64_t* bits);

    alignas(64) std::array<uint64_t, kTwistWords> biased_{};
    SlotDraws slots_;
    size_t next_biased_ = kTwistWords;
    const OccupancyPlan* plan_;
};

}  // namespace pooled
