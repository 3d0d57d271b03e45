// One layer of a sorting network, a vector of comparators at a time.
#pragma once

#include "kernels/vector.h"

namespace pooled::POOLED_TARGET {

template <typename Keys>
inline void compare(double* low, double* high) {
    const auto a = load<Keys>(low);
    const auto b = load<Keys>(high);
    store(low, a < b ? a : b);
    store(high, a > b ? a : b);
}

inline void exchange(double* low, double* high, size_t count, size_t skip) {
    size_t i = 0;
    for (; i + kLanes <= count; i += kLanes, i += i & skip) compare<Reals>(low + i, high + i);
    for (; i < count; ++i) compare<double>(low + i, high + i);
}

}  // namespace pooled::POOLED_TARGET
