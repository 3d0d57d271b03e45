// Adds bitmaps to bit-sliced counters with a carry-save adder: one vector operation serves as
// many agents as the vector has bits.
#pragma once

#include "kernels/vector.h"

namespace pooled::POOLED_TARGET {

/// Adds kWidth vectors of every term, from word `at` on.
template <size_t kWidth, bool kFetch = false>
inline void add_vectors(const Plane* planes, size_t count, size_t at) {
    // Two inputs make one carry, so a plane never receives more than kMaxTerms + 1 of them.
    Words carries[kMaxTerms + 2][kWidth];
    size_t carried = 0;
    for (const Plane* plane = planes; plane != planes + count; ++plane) {
        Words total[kWidth];
        for (size_t v = 0; v < kWidth; ++v) total[v] = load(plane->bits + at + (v * kLanes));
        // There are more planes and terms than the processor can follow by itself.
        for (size_t word = 0; kFetch && word < kWidth * kLanes; word += 8) {
            __builtin_prefetch(plane->bits + at + (kWidth * kLanes) + word);
        }
        size_t made = 0;
        const auto add_two = [&](auto first, auto second) {
            for (size_t v = 0; v < kWidth; ++v) {
                const Words x = first(v);
                const Words y = second(v);
                carries[made][v] = majority(x, y, total[v]);
                total[v] = parity(total[v], x, y);
            }
            ++made;
        };
        const auto carry = [&](size_t c) { return [&, c](size_t v) { return carries[c][v]; }; };
        const auto term = [&](size_t t) {
            return [bits = plane->terms[t].bits + at, flip = plane->terms[t].flip](size_t v) {
                return load(bits + (v * kLanes)) ^ flip;
            };
        };
        const auto nothing = [](size_t) { return Words{}; };

        const size_t terms = plane->count;
        size_t c = 0;
        size_t t = 0;
        for (; c + 1 < carried; c += 2) add_two(carry(c), carry(c + 1));
        if (c < carried) {
            if (terms > 0) {
                add_two(carry(c), term(t++));
            } else {
                add_two(carry(c), nothing);
            }
        }
        for (; t + 1 < terms; t += 2) add_two(term(t), term(t + 1));
        if (t < terms) add_two(term(t), nothing);

        for (size_t v = 0; v < kWidth; ++v) store(plane->bits + at + (v * kLanes), total[v]);
        carried = made;
    }
}

inline void add(const Plane* planes, size_t count, size_t begin, size_t end) {
    constexpr size_t kWide = 8;
    for (; begin + (kWide * kLanes) <= end; begin += kWide * kLanes) {
        add_vectors<kWide, true>(planes, count, begin);
    }
    for (; begin < end; begin += kPadWords) add_vectors<kPadWords / kLanes>(planes, count, begin);
}

}  // namespace pooled::POOLED_TARGET
