// Counting, setting and clearing the bits of a query's bitmap.
#pragma once

#include "kernels/vector.h"

namespace pooled::POOLED_TARGET {

inline uint64_t intersect(const uint64_t* a, const uint64_t* b, uint64_t flip, uint64_t* out,
                          size_t words) {
    // A full adder folds two vectors into `ones`, so only their carries need counting.
    Words ones{};
    Words twos{};
    const auto next = [&](size_t i) {
        const Words both = load(a + i) & (load(b + i) ^ flip);
        store(out + i, both);
        return both;
    };
    size_t i = 0;
    for (; i + (2 * kLanes) <= words; i += 2 * kLanes) {
        const Words x = next(i);
        const Words y = next(i + kLanes);
        twos += popcount(majority(x, y, ones));
        ones = parity(x, y, ones);
    }
    uint64_t count = i == 0 ? 0 : sum(twos + twos + popcount(ones));
    for (; i < words; ++i) {
        out[i] = a[i] & (b[i] ^ flip);
        count += static_cast<uint64_t>(__builtin_popcountll(out[i]));
    }
    return count;
}

inline size_t scatter(const uint32_t* slots, size_t count, uint32_t boundary, uint64_t* bits) {
    uint32_t below = 0;
    for (size_t i = 0; i < count; ++i) below += slots[i] < boundary;
#pragma GCC unroll 8
    for (size_t i = 0; i < count; ++i) {
        const uint64_t slot = slots[i];
        bits[slot >> 6] |= uint64_t{1} << (slot & 63);
    }
    return below;
}

/// Whether a bit changes is a coin toss, so it is counted rather than branched on.
template <bool kSet>
inline size_t force_bits(const uint32_t* slots, size_t count, uint64_t* bits, int64_t& wanted) {
    size_t used = 0;
    int64_t left = wanted;
#pragma GCC unroll 4
    for (; used < count && left != 0; ++used) {
        const uint64_t slot = slots[used];
        const uint64_t bit = uint64_t{1} << (slot & 63);
        const uint64_t before = bits[slot >> 6];
        const uint64_t after = kSet ? before | bit : before & ~bit;
        bits[slot >> 6] = after;
        left += kSet ? -int64_t{before < after} : int64_t{after < before};
    }
    wanted = left;
    return used;
}

inline size_t repair(const uint32_t* slots, size_t count, uint64_t* bits, int64_t* deficit) {
    return *deficit > 0 ? force_bits<true>(slots, count, bits, *deficit)
                        : force_bits<false>(slots, count, bits, *deficit);
}

}  // namespace pooled::POOLED_TARGET
