// The binomial and occupancy distributions, tabulated to the precision of a double.
#pragma once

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

    uint32_t operator()(Generator& generator) const {
        const uint64_t word = generator();
        uint32_t i = guide_[word >> guide_shift_];
        i += static_cast<uint32_t>(word > last_word_[i]);  // the usual step, without a branch
        while (word > last_word_[i]) ++i;
        return first_ + i;
    }

private:
    uint32_t first_;
    unsigned guide_shift_;
    std::vector<uint64_t> last_word_;  ///< The largest word that gives each value.
    std::vector<uint32_t> guide_;      ///< Where to start looking, by a word's leading bits.
};

}  // namespace pooled
