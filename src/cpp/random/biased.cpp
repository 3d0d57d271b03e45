#include "random/biased.h"

#include <algorithm>
#include <array>
#include <cmath>

#include "random/distributions.h"

namespace pooled {
namespace {

constexpr int kColumn = 256;          // the values of a threshold byte
constexpr int kSeats = 16 * kColumn;  // and of a nibble with one
constexpr uint64_t kNibbles = 16 * kTwistWords;

/// The law of four independent bits, and that law in whole seats.
struct Rounding {
    explicit Rounding(double density) {
        int left = kSeats;
        for (unsigned nibble = 0; nibble < 16; ++nibble) {
            shares[nibble] = kSeats;
            for (unsigned bit = 0; bit < 4; ++bit)
                shares[nibble] *= ((nibble >> bit) & 1) != 0 ? density : 1 - density;
            seats[nibble] = static_cast<int>(shares[nibble]);
            left -= seats[nibble];
        }
        // D'Hondt's rule keeps the largest excess, and so the need for redraws, least.
        const auto claim = [&](unsigned nibble) { return shares[nibble] / (seats[nibble] + 1); };
        for (; left > 0; --left) {
            unsigned best = 0;
            for (unsigned nibble = 1; nibble < 16; ++nibble)
                best = claim(nibble) > claim(best) ? nibble : best;
            kept = std::min(kept, claim(best));
            ++seats[best];
        }
    }

    std::array<double, 16> shares{};
    std::array<int, 16> seats{};
    double kept = 1;  ///< The largest factor with kept * seats <= shares for every nibble.
};

/// Walker's method: a nibble with too few seats to fill its column gives the rest to another.
NibbleAliases aliases_for(std::array<int, 16> seats) {
    NibbleAliases aliases{};
    for (;;) {
        const auto* poor = std::ranges::find_if(seats, [](int count) { return count < kColumn; });
        if (poor == seats.end()) return aliases;
        const auto own = poor - seats.begin();
        const auto other = std::ranges::max_element(seats) - seats.begin();
        aliases.threshold[own] = static_cast<uint8_t>(seats[own] ^ 0x80);
        aliases.change[own] = static_cast<uint8_t>(own ^ other);
        seats[other] -= kColumn - seats[own];
        seats[own] = kColumn;
    }
}

}  // namespace

BiasedBits::BiasedBits(double density) {
    const Rounding rounding(density);
    aliases_ = aliases_for(rounding.seats);
    Law remainder{.weights = std::vector<double>(16)};
    for (unsigned nibble = 0; nibble < 16; ++nibble) {
        remainder.weights[nibble] =
            std::max(rounding.shares[nibble] - (rounding.kept * rounding.seats[nibble]), 0.0);
    }
    if (std::ranges::max(remainder.weights) == 0) return;
    remainder_ = Table(remainder);
    // A Poisson number of redraws at uniform places spares each nibble independently.
    redraws_ = Table(poisson_law(kNibbles * -std::log(rounding.kept)));
}

double BiasedBits::redraw_rate(double density) { return 1 - Rounding(density).kept; }

void BiasedBits::draw(Generator& generator, uint64_t* scratch, uint64_t* out) const {
    const uint32_t redraws = redraws_(generator);
    generator.kernels().twist_nibbles(generator.state(), &aliases_, scratch, out);
    for (uint32_t i = 0; i < redraws; ++i) {
        const uint64_t place = uniform_below(generator, kNibbles);
        const uint64_t shift = 4 * (place % 16);
        uint64_t& word = out[place / 16];
        word = (word & ~(uint64_t{15} << shift)) | (uint64_t{remainder_(generator)} << shift);
    }
}

}  // namespace pooled
