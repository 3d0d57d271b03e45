#include "graph/occupancy.h"

#include <algorithm>
#include <cmath>

namespace pooled {
namespace {

// Costs in units of one random word. They shape the `fast` stream, so they are constants rather
// than measurements of the machine at hand.
constexpr double kBallCost = 4;
constexpr double kSetUpCost = 100;

/// A repair costs more once the bitmap has left the first-level cache.
double repair_cost(uint32_t slots) { return slots <= 1U << 18 ? 3.5 : 8; }

}  // namespace

OccupancyPlan::OccupancyPlan(SlotRange range, uint32_t fewest, uint32_t usual, uint32_t most)
    : slots(range), first_tabulated(fewest) {
    const double bins = range.size();
    if (fewest < 0.01 * bins || fewest > 8 * bins || kBallCost * usual <= kSetUpCost) return;

    const auto laws = occupancy_laws(fewest, most, range.size());
    const size_t saved = std::min<size_t>(usual - fewest, laws.size() - 1);
    const Law& law = laws[saved];
    const double wanted = law.first + static_cast<double>(std::ranges::max_element(law.weights) -
                                                          law.weights.begin());
    double least_cost = (kBallCost * static_cast<double>(fewest + saved)) - kSetUpCost;
    for (unsigned digits = 1; digits <= 14; ++digits) {
        const auto top = static_cast<double>(1U << digits);
        const uint32_t odd =
            std::min(static_cast<uint32_t>(wanted / bins * top) | 1U, (1U << digits) - 1);
        const double density = odd / top;
        // The size is off by a bias and by chance. Only a draw of the wrong colour repairs it.
        const double bias = wanted - (density * bins);
        const double error = std::sqrt((bias * bias) + (0.8 * bins * density * (1 - density)));
        const double repairs =
            ((error + bias) / (2 * (1 - density))) + ((error - bias) / (2 * density));
        const double cost = (digits * bins / 64) + (repairs * repair_cost(range.size()));
        if (cost < least_cost) {
            least_cost = cost;
            numerator = odd;
            layers = digits;
        }
    }
    if (layers > 0) sizes = std::vector<Table>(laws.begin(), laws.end());
}

OccupancySampler::OccupancySampler(const OccupancyPlan& plan)
    : slots_(plan.slots.begin, plan.slots.size()), plan_(&plan) {}

void OccupancySampler::clear() {
    slots_.clear();
    next_biased_ = kTwistWords;
}

int64_t OccupancySampler::fill(Generator& generator, uint64_t* bits) {
    const Kernels& kernels = generator.kernels();
    const SlotRange range = plan_->slots;
    uint64_t count = 0;
    for (size_t done = 0; done < range.words();) {
        uint64_t* out = bits + range.first_word() + done;
        const size_t left = range.words() - done;
        if (next_biased_ == kTwistWords && left >= kTwistWords) {
            // Written by the generator's loop, the bitmap's cache misses cost nothing.
            kernels.twist_biased(generator.state(), biased_.data(), out, plan_->numerator,
                                 plan_->layers);
            count += kernels.count(out, kTwistWords);
            done += kTwistWords;
            continue;
        }
        if (next_biased_ == kTwistWords) {
            kernels.twist_biased(generator.state(), biased_.data(), biased_.data(),
                                 plan_->numerator, plan_->layers);
            next_biased_ = 0;
        }
        const size_t words = std::min(left, kTwistWords - next_biased_);
        count += kernels.intersect(&biased_[next_biased_], &biased_[next_biased_], 0, out, words);
        done += words;
        next_biased_ += words;
    }
    // Skipping a few words keeps the vectors of a long bitmap aligned.
    if (range.words() > 64) next_biased_ = (next_biased_ + 7) / 8 * 8;
    const auto trim = [&](uint64_t& word, uint64_t outside) {
        const uint64_t removed = word & outside;
        word ^= removed;
        return removed;
    };
    const std::array removed{trim(bits[range.first_word()], range.before()),
                             trim(bits[range.last_word()], range.after())};
    return static_cast<int64_t>(count - kernels.count(removed.data(), removed.size()));
}

void OccupancySampler::draw(Generator& generator, uint32_t balls, uint64_t* bits) {
    const Kernels& kernels = generator.kernels();
    const SlotRange range = plan_->slots;
    const uint64_t kept = bits[range.first_word()] & range.before();
    if (plan_->layers == 0) {
        std::fill_n(bits + range.first_word(), range.words(), 0);
    } else {
        const size_t table =
            std::min<size_t>(balls - plan_->first_tabulated, plan_->sizes.size() - 1);
        balls -= plan_->first_tabulated + table;
        int64_t deficit = plan_->sizes[table](generator);
        deficit -= fill(generator, bits);
        while (deficit != 0) {
            const auto slots = slots_.peek(generator);
            slots_.consume(kernels.repair(slots.data(), slots.size(), bits, &deficit));
        }
    }
    slots_.take(generator, balls, [&](std::span<const uint32_t> slots) {
        kernels.scatter(slots.data(), slots.size(), bits);
    });
    bits[range.first_word()] |= kept;
}

}  // namespace pooled
