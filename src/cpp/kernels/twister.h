// mt19937_64, a vector of words at a time, fused with what is made from its output.
#pragma once

#include "kernels/vector.h"

namespace pooled::POOLED_TARGET {

/// Advances the state by one twist and calls use(i, outputs i to i + kLanes - 1) in order.
/// Word i depends on words i + 1 and i + 156 alone, so neighbouring lanes are independent.
template <typename Use>
inline void for_each_output(uint64_t* state, Use use) {
    const Words upper = Words{} + 0xFFFFFFFF80000000;
    const Words matrix = Words{} + 0xB5026F5AA96619E9;
    const auto step = [&](size_t i, bool mirror) {
        const Words next = load(state + i + 1);
        const Words joined = blend(upper, load(state + i), next);
        Words x = xor_if_odd(next, load(state + i + 156) ^ (joined >> 1), matrix);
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

inline void twist_biased(uint64_t* state, uint64_t* out, uint32_t numerator, unsigned layers) {
    // OR with a fair bit takes a density d to (1 + d) / 2, and AND takes it to d / 2: each layer
    // puts one more binary digit in front.
    twist(state, out);
    for (unsigned layer = 1; layer < layers; ++layer) {
        if ((numerator >> layer) & 1) {
            for_each_output(state, [out](size_t i, Words x) { store(out + i, load(out + i) | x); });
        } else {
            for_each_output(state, [out](size_t i, Words x) { store(out + i, load(out + i) & x); });
        }
    }
}

inline size_t twist_bounded(uint64_t* state, uint32_t* out, uint32_t begin, uint32_t size) {
    // Lemire's method: the high half of draw * size is uniform, once the draws whose low half is
    // under 2^32 mod size are rejected. Rejections are rare, so they are removed afterwards.
    using Unsigned = uint32_t __attribute__((vector_size(sizeof(Words))));
    const uint32_t threshold = (0U - size) % size;
    const Words high_halves = Words{} + 0xFFFFFFFF00000000;
    const Words factor = Words{} + size;
    alignas(64) uint32_t fractions[2 * kTwistWords];
    Unsigned least = ~Unsigned{};
    for_each_output(state, [&](size_t i, Words x) {
        const Words even = multiply_low(x, factor);
        const Words odd = multiply_low(x >> 32, factor);
        const auto fraction = Unsigned(blend(high_halves, odd << 32, even));
        least = fraction < least ? fraction : least;
        store(fractions + (2 * i), fraction);
        store(out + (2 * i), Unsigned(blend(high_halves, odd, even >> 32)) + begin);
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
