// The set of slots that a number of balls hit, without throwing most of the balls.
//
// Given its size, that set is a uniform subset. So: fill a bitmap with independent bits of about
// the right density, take the size from a table, and set or clear random bits until the size is
// right. Each step treats all slots alike, so the subset is exactly uniform.
#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <vector>

#include "bitmap.h"
#include "random/biased.h"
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
    std::optional<BiasedBits> start;  ///< Of the bitmap. Without it, every ball is thrown.
    Table start_size;                 ///< The law of its number of set bits.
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
    /// Independent bits, before their repair.
    struct Start {
        uint32_t size;
        uint64_t quantile;  ///< Of the size in its law, as a uniform word.
    };

    /// Writes a start to the range's words, of which `first` is the first.
    Start fill(Generator& generator, const BiasedBits& source, uint64_t* first);
    /// The same, but a short start is made a call early, while the processor waits on the repairs.
    Start next_start(Generator& generator, const BiasedBits& source, uint64_t* first);

    alignas(64) std::array<uint64_t, kTwistWords> biased_{};
    alignas(64) std::array<uint64_t, 64> early_bits_{};
    SlotDraws slots_;
    Start early_{};
    bool has_early_ = false;
    size_t next_biased_ = kTwistWords;
    const OccupancyPlan* plan_;
};

}  // namespace pooled
