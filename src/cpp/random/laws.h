// The binomial, Poisson and occupancy distributions, tabulated to the precision of a double.
#pragma once

#include <algorithm>
#include <cstdint>
#include <vector>

#include "random/generator.h"

namespace pooled {

/// A distribution on first, first + 1, ..., by weights that need not sum to 1.
struct Law {
    uint32_t first = 0;
    std::vector<double> weights{1};
};

Law binomial_law(uint32_t coins, double p);

/// For a mean of at most a few hundred.
Law poisson_law(double mean);

/// The laws of the number of bins that are hit by fewest, ..., most balls if they come cheaply,
/// and else that of `fewest` alone.
/// Above 2048 balls there must be between 0.01 and 8 of them per bin.
std::vector<Law> occupancy_laws(uint32_t fewest, uint32_t most, uint32_t bins);

/// Draws from a Law by inversion, with one random word. Values rarer than 2^-64 never come up.
class Table {
public:
    explicit Table(const Law& law = {});

    [[nodiscard]] uint32_t lowest() const { return first_; }
    [[nodiscard]] uint32_t highest() const {
        return first_ + static_cast<uint32_t>(last_word_.size()) - 1;
    }

    uint32_t operator()(Generator& generator) const { return value_of(generator()); }

    /// Larger words give larger values.
    [[nodiscard]] uint32_t value_of(uint64_t word) const {
        uint32_t i = guide_[word >> guide_shift_];
        i += static_cast<uint32_t>(word > last_word_[i]);  // the usual step, without a branch
        while (word > last_word_[i]) ++i;
        return first_ + i;
    }

    /// A random one of the words that give `value`. It is uniform if `value` follows the law, which
    /// must have more than one value.
    uint64_t word_of(uint32_t value, Generator& generator) const {
        const uint32_t i = std::clamp(value, lowest(), highest()) - first_;
        const uint64_t before = i == 0 ? ~uint64_t{0} : last_word_[i - 1];
        const __uint128_t product = __uint128_t{generator()} * (last_word_[i] - before);
        return before + 1 + static_cast<uint64_t>(product >> 64);
    }

private:
    uint32_t first_;
    unsigned guide_shift_;
    std::vector<uint64_t> last_word_;  ///< The largest word that gives each value.
    std::vector<uint32_t> guide_;      ///< Where to start looking, by a word's leading bits.
};

}  // namespace pooled
