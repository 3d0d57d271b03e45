// Independent bits of any density, from three random bits each.
//
// Bits are made four at a time. An alias table turns twelve random bits into a nibble whose law is
// the right one rounded to 4096ths. The right law is a mixture of that one with a little of
// another, so about one nibble in a thousand is then redrawn from the other, which makes it exact.
#pragma once

#include <cstdint>

#include "random/generator.h"
#include "random/laws.h"

namespace pooled {

class BiasedBits {
public:
    explicit BiasedBits(double density);

    /// The mean number of redraws per nibble. It jumps about as the density changes.
    static double redraw_rate(double density);

    /// Writes kTwistWords words. `scratch` has as many, and may be `out`.
    void draw(Generator& generator, uint64_t* scratch, uint64_t* out) const;

private:
    NibbleAliases aliases_{};
    Table redraws_;    ///< How many there are in kTwistWords words.
    Table remainder_;  ///< The law that they are drawn from.
};

}  // namespace pooled
