#include "graph/occupancy.h"

#include <algorithm>
#include <cmath>
#include <utility>

namespace pooled {
namespace {

// Costs in units of one random word. They shape the `fast` stream, so they are constants rather
// than measurements of the machine at hand.
constexpr double kBallCost = 4;
constexpr double kWordCost = 4;
constexpr double kRedrawCost = 12;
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
    // Densities within the spread of the size serve about equally, so take one that rounds well.
    const double spread = std::sqrt(0.17 * wanted * (1 - (wanted / bins)));
    double best = 0;
    for (int step = -8; step <= 8; ++step) {
        const double bias = step * spread / 6;
        const double density = std::clamp((wanted - bias) / bins, 1e-3, 1 - 1e-3);
        // The size is off by the bias and by chance. Only a draw of the wrong colour repairs it.
        const double error = std::sqrt((bias * bias) + (spread * spread));
        const double repairs =
            ((error + bias) / (2 * (1 - density))) + ((error - bias) / (2 * density));
        const double cost = (kWordCost * bins / 64) + (repairs * repair_cost(range.size())) +
                            (kRedrawCost * BiasedBits::redraw_rate(density) * bins / 4);
        if (cost < least_cost) {
            least_cost = cost;
            best = density;
        }
    }
    if (best == 0) return;
    start.emplace(best);
    start_size = Table(binomial_law(range.size(), best));
    sizes = std::vector<Table>(laws.begin(), laws.end());
}

OccupancySampler::OccupancySampler(const OccupancyPlan& plan)
    : slots_(plan.slots.begin, plan.slots.size()), plan_(&plan) {}

void OccupancySampler::clear() {
    slots_.clear();
    has_early_ = false;
    next_biased_ = kTwistWords;
}

OccupancySampler::Start OccupancySampler::fill(Generator& generator, const BiasedBits& source,
                                               uint64_t* first) {
    constexpr size_t kCachedWords = 2048;
    const SlotRange range = plan_->slots;
    const size_t words = range.words();
    uint32_t size = 0;
    for (size_t done = 0, counted = 0; done < words;) {
        if (next_biased_ == kTwistWords && words - done >= kTwistWords) {
            // Written by the generator's loop, the bitmap's cache misses cost nothing.
            source.draw(generator, biased_.data(), first + done);
            done += kTwistWords;
        } else {
            if (next_biased_ == kTwistWords) {
                source.draw(generator, biased_.data(), biased_.data());
                next_biased_ = 0;
            }
            const size_t some = std::min(words - done, kTwistWords - next_biased_);
            std::copy_n(&biased_[next_biased_], some, first + done);
            done += some;
            next_biased_ += some;
        }
        if (done < words && done - counted < kCachedWords) continue;
        if (counted == 0) first[0] &= ~range.before();
        if (done == words) first[words - 1] &= ~range.after();
        size += generator.kernels().count(first + counted, done - counted);
        counted = done;
    }
    // Skipping a few words keeps the vectors of a long bitmap aligned.
    if (words > 64) next_biased_ = (next_biased_ + 7) / 8 * 8;
    return {.size = size, .quantile = plan_->start_size.word_of(size, generator)};
}

OccupancySampler::Start OccupancySampler::next_start(Generator& generator, const BiasedBits& source,
                                                     uint64_t* first) {
    const size_t words = plan_->slots.words();
    if (words > early_bits_.size()) return fill(generator, source, first);
    if (!std::exchange(has_early_, true)) early_ = fill(generator, source, early_bits_.data());
    std::copy_n(early_bits_.data(), words, first);
    const Start start = early_;
    early_ = fill(generator, source, early_bits_.data());
    return start;
}

void OccupancySampler::draw(Generator& generator, uint32_t balls, uint64_t* bits) {
    const Kernels& kernels = generator.kernels();
    const SlotRange range = plan_->slots;
    const uint64_t kept = bits[range.first_word()] & range.before();
    if (!plan_->start && range.words() == 1) {
        bits[range.first_word()] = kept | slots_.take_as_word(generator, balls);
        return;
    }
    if (!plan_->start) {
        std::fill_n(bits + range.first_word(), range.words(), 0);
    } else {
        const size_t table =
            std::min<size_t>(balls - plan_->first_tabulated, plan_->sizes.size() - 1);
        balls -= plan_->first_tabulated + table;
        // The size is taken at the same quantile of its law as the start's, so that they are close.
        const Start start = next_start(generator, *plan_->start, bits + range.first_word());
        int64_t deficit = int64_t{plan_->sizes[table].value_of(start.quantile)} - start.size;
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
