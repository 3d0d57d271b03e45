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

/// Sets or clears a slot's bit, and adds the bit's old value to `were_set`.
template <bool kSet>
inline void force_bit(uint64_t* bits, uint64_t slot, int64_t& were_set) {
    uint64_t word = bits[slot >> 6];
#ifdef __x86_64__
    // These loops are bound by the number of instructions, and compilers need twice as many.
    if constexpr (kSet) {
        asm("bts %2, %0; adc $0, %1" : "+r"(word), "+r"(were_set) : "r"(slot) : "cc");
    } else {
        asm("btr %2, %0; adc $0, %1" : "+r"(word), "+r"(were_set) : "r"(slot) : "cc");
    }
#else
    const uint64_t bit = uint64_t{1} << (slot & 63);
    were_set += (word & bit) != 0;
    word = kSet ? word | bit : word & ~bit;
#endif
    bits[slot >> 6] = word;
}

inline void scatter(const uint32_t* slots, size_t count, uint64_t* bits) {
    const auto set = [bits](uint64_t slot) {
        uint64_t word = bits[slot >> 6];
#ifdef __x86_64__
        asm("bts %1, %0" : "+r"(word) : "r"(slot) : "cc");
#else
        word |= uint64_t{1} << (slot & 63);
#endif
        bits[slot >> 6] = word;
    };
    size_t i = 0;
    for (; i + 8 <= count; i += 8) {
        for (size_t j = 0; j < 8; ++j) set(slots[i + j]);
    }
    for (; i < count; ++i) set(slots[i]);
}

inline size_t count_below(const uint32_t* slots, size_t count, uint32_t boundary) {
    uint32_t below = 0;
    for (size_t i = 0; i < count; ++i) below += slots[i] < boundary;
    return below;
}

/// Whether a bit changes is a coin toss, so it is counted rather than branched on.
template <bool kSet>
inline size_t force_bits(const uint32_t* slots, size_t count, uint64_t* bits, int64_t& deficit) {
    size_t used = 0;
    int64_t left = deficit;
    const auto force = [&] {
        force_bit<kSet>(bits, slots[used++], left);
        left -= kSet;
    };
    while (used + 4 <= count && (kSet ? left >= 4 : left <= -4)) {
        for (int i = 0; i < 4; ++i) force();
    }
    while (used < count && left != 0) force();
    deficit = left;
    return used;
}

inline size_t repair(const uint32_t* slots, size_t count, uint64_t* bits, int64_t* deficit) {
    return *deficit > 0 ? force_bits<true>(slots, count, bits, *deficit)
                        : force_bits<false>(slots, count, bits, *deficit);
}

}  // namespace pooled::POOLED_TARGET
