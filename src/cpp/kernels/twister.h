// mt19937_64, a vector of words at a time, fused with what is made from its output.
#pragma once

#include "kernels/vector.h"

namespace pooled::POOLED_TARGET {

/// Advances the state by one twist and calls use(i, outputs i to i + kLanes - 1) in order.
/// Word i depends on words i + 1 and i + 156 alone, so neighbouring lanes are independent.
template <typename Use>
[[gnu::flatten]] inline void for_each_output(uint64_t* state, Use use) {
    const Words upper = Words{} + 0xFFFFFFFF80000000;
    const auto step = [&](size_t i, bool mirror) {
        const Words next = load(state + i + 1);
        const Words joined = blend(upper, load(state + i), next);
        Words x = parity(joined >> 1, load(state + i + 156), if_odd(next, 0xB5026F5AA96619E9));
        store(state + i, x);
        if (mirror) store(state + kTwistWords + i, x);
        x ^= (x >> 29) & 0x5555555555555555;
        x ^= (x << 17) & 0x71D67FFFEDA60000;
        x ^= (x << 37) & 0xFFF7EEE000000000;
        use(i, x ^ (x >> 43));
    };
#pragma GCC unroll 4
    for (size_t i = 0; i < kMirrorWords; i += kLanes) step(i, true);
#pragma GCC unroll 4
    for (size_t i = kMirrorWords; i < kTwistWords; i += kLanes) step(i, false);
}

inline void twist(uint64_t* state, uint64_t* out) {
    for_each_output(state, [out](size_t i, Words x) { store(out + i, x); });
}

inline void twist_nibbles(uint64_t* state, const NibbleAliases* aliases, uint64_t* scratch,
                          uint64_t* out) {
    const Bytes thresholds = repeat_table(aliases->threshold);
    const auto pass = [=](int shift, uint64_t* to) {
        const auto changes = Bytes(Words(repeat_table(aliases->change)) << shift);
        for_each_output(state, [&](size_t i, Words x) {
            const Words bits = load(scratch + i);
            const auto nibbles = Bytes((bits >> shift) & 0x0F0F0F0F0F0F0F0F);
            const Bytes change = look_up(changes, nibbles);
            store(to + i, bits ^ Words(Bytes(x) < look_up(thresholds, nibbles) ? 0 : change));
        });
    };
    twist(state, scratch);
    pass(0, scratch);
    pass(4, out);
}

/// A range whose size is a small power of two needs 16 bits a draw, and rejects none.
inline size_t twist_quarters(uint64_t* state, uint32_t* out, uint32_t begin, uint32_t size) {
    alignas(64) uint16_t quarters[4 * kTwistWords];
    for_each_output(state, [&](size_t i, Words x) { store(&quarters[4 * i], x); });
    for (size_t i = 0; i < 4 * kTwistWords; ++i) out[i] = begin + (quarters[i] & (size - 1));
    return 4 * kTwistWords;
}

inline size_t twist_marks(uint64_t* state, uint8_t* marks, uint32_t size, uint32_t boundary) {
    // Marking is bound by its stores, so the generator's arithmetic runs alongside.
    constexpr size_t kDraws = 4 * kLanes;
    constexpr size_t kLag = 128;  // draws between making a slot and marking it
    alignas(64) uint16_t slots[4 * kTwistWords];
    Quarters below{};
    const auto mark_vector = [&](size_t at) {
#pragma GCC unroll 32
        for (size_t i = 0; i < kDraws; ++i) marks[slots[at + i]] = 0xFF;
    };
    for_each_output(state, [&](size_t i, Words x) {
        const Quarters drawn = Quarters(x) & static_cast<uint16_t>(size - 1);
        below -= Quarters(drawn < static_cast<uint16_t>(boundary));
        store(&slots[4 * i], drawn);
        if (4 * i >= kLag) mark_vector((4 * i) - kLag);
    });
    for (size_t at = (4 * kTwistWords) - kLag; at < 4 * kTwistWords; at += kDraws) mark_vector(at);
    size_t total = 0;
    for (size_t lane = 0; lane < kDraws; ++lane) total += below[lane];
    return total;
}

inline size_t twist_bounded(uint64_t* state, uint32_t* out, uint32_t begin, uint32_t size) {
    if (65536 % size == 0) return twist_quarters(state, out, begin, size);
    // Lemire's method: the high half of draw * size is uniform, once the draws whose low half is
    // under 2^32 mod size are rejected. Rejections are rare, so they are removed afterwards.
    const uint32_t threshold = (0U - size) % size;
    const Words factor = Words{} + size;
    alignas(64) uint32_t fractions[2 * kTwistWords];
    Halves least = ~Halves{};
    for_each_output(state, [&](size_t i, Words x) {
        const Words even = multiply_low(x, factor);
        const Words odd = multiply_low(x >> 32, factor);
        const Halves fraction = interleave<0>(even, odd);
        least = fraction < least ? fraction : least;
        store(&fractions[2 * i], fraction);
        store(out + (2 * i), interleave<1>(even, odd) + begin);
    });
    if (sum(Words(least < threshold) & 0x100000001) == 0) return 2 * kTwistWords;
    size_t kept = 0;
    for (size_t i = 0; i < 2 * kTwistWords; ++i) {
        out[kept] = out[i];
        kept += fractions[i] >= threshold;
    }
    return kept;
}

}  // namespace pooled::POOLED_TARGET
