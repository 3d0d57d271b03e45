// Counting, setting and clearing the bits of a query's bitmap.
#pragma once

#include "kernels/vector.h"

namespace pooled::POOLED_TARGET {

#ifdef __POPCNT__
constexpr bool kHasPopcount = true;
#else
constexpr bool kHasPopcount = false;
#endif

/// Counts the set bits of `words` words. get(i, T{}) gives those from i on, as a vector or a word.
template <typename Get>
inline uint64_t count_bits(size_t words, Get get) {
    uint64_t total = 0;
    size_t i = 0;
    if (words >= (kHasPopcount ? 64 : 8 * kLanes)) {
        // Full adders fold eight vectors into three digits, so only one carry needs counting.
        Words ones{};
        Words twos{};
        Words fours{};
        Words eights{};
        const auto fold = [](Words& into, Words x, Words y) {
            const Words carry = majority(x, y, into);
            into = parity(x, y, into);
            return carry;
        };
        const auto next = [&](size_t v) { return get(i + (v * kLanes), Words{}); };
        const auto fold_four = [&](size_t v) {
            const Words first = fold(ones, next(v), next(v + 1));
            return fold(twos, first, fold(ones, next(v + 2), next(v + 3)));
        };
        for (; i + (8 * kLanes) <= words; i += 8 * kLanes) {
            const Words first = fold_four(0);
            eights += popcount(fold(fours, first, fold_four(4)));
        }
        total = sum((8 * eights) + (4 * popcount(fours)) + (2 * popcount(twos)) + popcount(ones));
    }
#pragma GCC unroll 4
    for (; i < words; ++i) total += static_cast<uint64_t>(__builtin_popcountll(get(i, uint64_t{})));
    return total;
}

inline uint64_t count(const uint64_t* bits, size_t words) {
    return count_bits(words, [=]<typename T>(size_t i, T) { return load<T>(bits + i); });
}

inline uint64_t intersect(const uint64_t* a, const uint64_t* b, uint64_t flip, uint64_t* out,
                          size_t words) {
    return count_bits(words, [=]<typename T>(size_t i, T) {
        const T both = load<T>(a + i) & (load<T>(b + i) ^ flip);
        store(out + i, both);
        return both;
    });
}

/// Sets or clears a slot's bit, and moves `deficit` towards 0 if that changes it.
template <bool kSet>
inline void force_bit(uint64_t* bits, uint64_t slot, int64_t& deficit) {
    const uint64_t index = slot >> 6;
    uint64_t word = bits[index];
#ifdef __x86_64__
    // These loops are bound by the number of instructions, and compilers need twice as many.
    if constexpr (kSet) {
        asm("bts %2, %0; adc $-1, %1" : "+r"(word), "+r"(deficit) : "r"(slot) : "cc");
    } else {
        asm("btr %2, %0; adc $0, %1" : "+r"(word), "+r"(deficit) : "r"(slot) : "cc");
    }
#else
    const uint64_t bit = uint64_t{1} << (slot & 63);
    deficit += int{(word & bit) != 0} - int{kSet};
    word = kSet ? word | bit : word & ~bit;
#endif
    bits[index] = word;
}

inline void scatter(const uint32_t* slots, size_t count, uint64_t* bits) {
    for (size_t i = 0; i < count; ++i) bits[slots[i] >> 6] |= uint64_t{1} << (slots[i] & 63);
}

inline void mark(const uint32_t* slots, size_t count, uint8_t* marks) {
#pragma GCC unroll 16
    for (size_t i = 0; i < count; ++i) marks[slots[i]] = 0xFF;
}

inline void collect(uint8_t* marks, size_t words, uint64_t* bits) {
    for (size_t word = 0; word < words; ++word) {
        uint64_t all = 0;
        for (size_t at = 0; at < 64; at += sizeof(Words)) {
            all |= byte_signs(load(marks + (64 * word) + at)) << at;
            store(marks + (64 * word) + at, Words{});
        }
        bits[word] = all;
    }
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
    while (used + 8 <= count && left != 0) {
#pragma GCC unroll 8
        for (int i = 0; i < 8; ++i) {
            force_bit<kSet>(bits, slots[used++], left);
            if (left == 0) break;
        }
    }
    while (used < count && left != 0) force_bit<kSet>(bits, slots[used++], left);
    deficit = left;
    return used;
}

inline size_t repair(const uint32_t* slots, size_t count, uint64_t* bits, int64_t* deficit) {
    return *deficit > 0 ? force_bits<true>(slots, count, bits, *deficit)
                        : force_bits<false>(slots, count, bits, *deficit);
}

}  // namespace pooled::POOLED_TARGET
