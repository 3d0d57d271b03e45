#include "random/laws.h"

#include <algorithm>
#include <bit>
#include <cmath>
#include <complex>
#include <numbers>
#include <numeric>

namespace pooled {
namespace {

/// Weights below this fraction of the largest cannot survive rounding to 2^-64.
constexpr double kNegligible = 1e-22;

/// Throws one ball after another: d bins are hit if d were and the ball falls into one of them, or
/// if d - 1 were and it does not.
std::vector<Law> occupancy_by_recurrence(uint32_t fewest, uint32_t most, uint32_t bins) {
    std::vector<Law> laws;
    std::vector<double> now(std::min(most, bins) + 2);
    std::vector<double> next(now.size());
    now[0] = 1;
    const double share = 1.0 / bins;
    int low = 0;
    int high = 0;
    for (uint32_t balls = 0;; ++balls) {
        if (balls >= fewest) {
            laws.push_back({.first = static_cast<uint32_t>(low),
                            .weights = {now.begin() + low, now.begin() + high + 1}});
        }
        if (balls == most) return laws;
        next[low] = now[low] * low * share;
        now[++high] = 0;
        for (int d = low + 1; d <= high; ++d) {
            next[d] = ((now[d] * d) + (now[d - 1] * (bins - (d - 1.0)))) * share;
        }
        now.swap(next);
        while (now[low] < kNegligible) ++low;
        while (now[high] < kNegligible) --high;
    }
}

/// Give each bin Poisson(load) balls, and condition on their total. Then P(d bins are hit) is
/// proportional to Binomial(bins, 1 - e^-load) at d, times the chance that d Poisson counts, none
/// of them zero, add up to `balls`. That chance is a Fourier sum with some dozens of terms.
Law occupancy_by_inversion(uint32_t balls, uint32_t bins) {
    const double load = static_cast<double>(balls) / bins;
    const double empty = std::exp(-load);
    const double mean = bins * (1 - empty);
    const double reach = (10 * std::sqrt(bins * empty * (1 - ((1 + load) * empty)))) + 30;
    const auto low = static_cast<uint32_t>(std::max(1.0, mean - reach));
    const uint32_t high = std::min({balls, bins, static_cast<uint32_t>(mean + reach)});

    // The period must exceed every likely distance between the total and `balls`.
    const double per_bin = load / (1 - empty);
    const double spread = std::sqrt(high * per_bin * (1 + load - per_bin));
    const int period = (2 * static_cast<int>((reach * per_bin) + (8 * spread) + 32)) + 1;

    Law law{.first = low, .weights = std::vector<double>(high - low + 1, 0.5)};
    for (int j = 1; j <= period / 2; ++j) {
        // Long doubles, because the power multiplies the rounding error by `low`.
        using Wide = std::complex<long double>;
        const long double angle = 2 * std::numbers::pi_v<long double> * j / period;
        const long double rate = load;
        const Wide one = (std::exp(std::polar(rate, angle)) - 1.0L) / std::expm1(rate);
        const Wide all =
            std::exp((static_cast<long double>(low) * std::log(one)) - Wide(0, angle * balls));
        if (std::abs(all) < kNegligible) break;
        std::complex<double> term(all);
        const std::complex<double> step(one);
        for (double& weight : law.weights) {
            weight += term.real();
            term *= step;
        }
    }
    const double odds = std::expm1(load);
    double binomial = 1;
    for (uint32_t d = low; d <= high; ++d) {
        double& weight = law.weights[d - low];
        weight = std::max(weight, 0.0) * binomial;
        binomial *= odds * (bins - d) / (d + 1);
    }
    return law;
}

}  // namespace

Law binomial_law(uint32_t coins, double p) {
    if (p == 0 || p == 1) return {.first = p == 1 ? coins : 0};
    const double odds = p / (1 - p);
    const uint32_t mode = std::min(coins, static_cast<uint32_t>((coins + 1.0) * p));
    Law law{.first = mode};
    auto& weights = law.weights;
    for (; law.first > 0 && weights.back() > kNegligible; --law.first) {
        weights.push_back(weights.back() * law.first / (odds * (coins - law.first + 1)));
    }
    std::ranges::reverse(weights);
    for (uint32_t i = mode; i < coins && weights.back() > kNegligible; ++i) {
        weights.push_back(weights.back() * odds * (coins - i) / (i + 1));
    }
    return law;
}

Law poisson_law(double mean) {
    Law law;
    for (uint32_t i = 1; law.weights.back() > kNegligible; ++i)
        law.weights.push_back(law.weights.back() * mean / i);
    return law;
}

std::vector<Law> occupancy_laws(uint32_t fewest, uint32_t most, uint32_t bins) {
    constexpr uint32_t kMostByRecurrence = 2048;
    constexpr uint32_t kMostLaws = 160;
    if (fewest > kMostByRecurrence) return {occupancy_by_inversion(fewest, bins)};
    return occupancy_by_recurrence(fewest, most - fewest < kMostLaws ? most : fewest, bins);
}

Table::Table(const Law& law) : first_(law.first) {
    // Share out the 2^64 words. The likeliest value takes those that rounding leaves over.
    const double total = std::accumulate(law.weights.begin(), law.weights.end(), 0.0);
    const auto mode = std::ranges::max_element(law.weights);
    uint64_t words = 0;
    for (auto weight = law.weights.begin(); weight != law.weights.end(); ++weight) {
        last_word_.push_back(weight == mode ? 0 : static_cast<uint64_t>(*weight / total * 0x1p64));
        words += last_word_.back();
    }
    const auto peak = mode - law.weights.begin();
    std::ptrdiff_t low = 0;
    while (low < peak && last_word_[low] == 0) ++low;
    while (std::ssize(last_word_) > peak + 1 && last_word_.back() == 0) last_word_.pop_back();
    last_word_[peak] = 0 - words;
    last_word_.erase(last_word_.begin(), last_word_.begin() + low);
    first_ += static_cast<uint32_t>(low);
    --last_word_.front();
    std::partial_sum(last_word_.begin(), last_word_.end(), last_word_.begin());

    guide_shift_ = 65 - static_cast<unsigned>(std::bit_width(last_word_.size() | 128));
    guide_.resize(size_t{1} << (64 - guide_shift_));
    uint32_t i = 0;
    for (uint64_t lead = 0; lead < guide_.size(); ++lead) {
        while (lead << guide_shift_ > last_word_[i]) ++i;
        guide_[lead] = i;
    }
}

}  // namespace pooled
