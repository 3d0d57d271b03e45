// The agents' scores, updated as queries arrive.
//
// Scores are integers, so ties are exact and the order of additions does not matter. They are
// stored bit-sliced: plane b is a bitmap of bit b of every score. Planes are added as the scores
// grow, so none can overflow.
#pragma once

#include <cmath>
#include <cstdint>
#include <functional>
#include <span>
#include <vector>

#include "bitmap.h"
#include "kernels/kernels.h"
#include "team.h"

namespace pooled {

/// Holds any score: weights are below 2^60, and there are at most kMaxQueries < 2^30 of them.
using Score = __int128_t;

/// How a result becomes the weight that a query adds to its members' scores. Scores count in
/// units of 1 / scale, and centre / scale is subtracted from every result. scale <= 2^32.
struct Centring {
    int64_t scale = 1;
    int64_t centre = 0;

    [[nodiscard]] int64_t weight(double result) const {
        // The whole part is scaled as an integer, since its product may be too long for a double.
        const auto whole = static_cast<int64_t>(result);
        const double rest = result - static_cast<double>(whole);
        return (whole * scale) - centre +
               (rest == 0 ? 0 : std::llrint(rest * static_cast<double>(scale)));
    }
};

struct WeightedQuery {
    Bitmap members;
    int64_t weight = 0;
};

class Scores {
public:
    Scores(uint32_t n, const Kernels& kernels);

    /// Sets every score to 0.
    void clear();

    /// Adds each query's weight to its members' scores. Takes at most kMaxTerms queries.
    void add(std::span<const WeightedQuery> queries, Team& team);

    [[nodiscard]] Score operator[](uint32_t slot) const;

    /// A slot of the range with the highest score, or with the lowest.
    uint32_t extreme(SlotRange range, bool highest);

    /// How many of the k best slots are below k. Ties go to the slot with the lower agent, so
    /// draw_agents() is asked for each slot's agent if there is a tie.
    uint32_t ones_among_best(uint32_t k, const std::function<const uint32_t*()>& draw_agents);

private:
    uint32_t extreme_of_stripe(SlotRange range, bool highest);
    /// Puts every slot of the range into candidates_, whose first word is the range's first.
    void nominate(SlotRange range);

    uint32_t n_;
    const Kernels* kernels_;
    std::vector<Bitmap> storage_;
    std::vector<Plane> planes_;  ///< The first used_ are in use; the others await reuse.
    size_t used_ = 0;
    Score ceiling_ = 0;  ///< No stored value exceeds this.
    Score offset_ = 0;   ///< A stored value exceeds its score by this.
    Bitmap candidates_;
    Bitmap narrowed_;
};

}  // namespace pooled
