#include "random/distributions.h"

#include <bit>
#include <cmath>
#include <numeric>
#include <utility>

namespace pooled {

uint64_t uniform_below(Generator& generator, uint64_t bound) {
    for (;;) {
        const __uint128_t product = __uint128_t{generator()} * bound;
        const auto fraction = static_cast<uint64_t>(product);
        if (fraction >= bound || fraction >= (0 - bound) % bound) {
            return static_cast<uint64_t>(product >> 64);
        }
    }
}

void shuffle_front(Generator& generator, std::span<uint32_t> order, size_t count) {
    std::iota(order.begin(), order.end(), 0U);
    for (size_t i = 0; i < count; ++i) {
        std::swap(order[i], order[i + uniform_below(generator, order.size() - i)]);
    }
}

uint64_t binomial(Generator& generator, uint64_t coins, double chances, double out_of) {
    // A coin is a uniform number compared with the probability, digit by binary digit. Each digit
    // settles the coins whose own digit differs from it, so the undecided ones halve every round.
    // The long division that gives the digits is exact.
    uint64_t heads = 0;
    while (coins > 0 && chances > 0) {
        uint64_t differ = generator.count_bits(coins / 64);
        if (coins % 64 != 0)
            differ += static_cast<uint64_t>(std::popcount(generator() >> (64 - (coins % 64))));
        coins -= differ;
        chances += chances;
        if (chances >= out_of) {
            chances -= out_of;
            heads += differ;
        }
    }
    return heads;
}

double normal(Generator& generator) {
    // Kinderman and Monahan's ratio of uniforms. The logarithm only accepts or rejects, so the
    // last digit of a platform's libm does not reach the output.
    constexpr double kWidth = 1.7156;  // just over 2 sqrt(2 / e)
    for (;;) {
        const double u = static_cast<double>((generator() >> 11) + 1) * 0x1p-53;
        const double v = (static_cast<double>(generator() >> 11) * 0x1p-53) - 0.5;
        const double x = kWidth * v / u;
        if (x * x <= -4 * std::log(u)) return x;
    }
}

}  // namespace pooled
