#include "scores.h"

#include <algorithm>
#include <bit>

namespace pooled {
namespace {

/// Work on large bitmaps is cut into stripes of this many words, which stay in the cache.
constexpr size_t kStripeWords = 2048;

template <typename Use>
void for_each_bit(uint64_t word, Use use) {
    for (; word != 0; word &= word - 1) use(static_cast<uint32_t>(std::countr_zero(word)));
}

/// value = plus - minus, with as few set bits as there can be (the non-adjacent form).
struct SignedDigits {
    explicit SignedDigits(int64_t value) {
        const auto once = static_cast<uint64_t>(value);
        plus = (3 * once & ~once) >> 1;
        minus = (once & ~(3 * once)) >> 1;
    }
    uint64_t plus;
    uint64_t minus;
};

}  // namespace

Scores::Scores(uint32_t n, const Kernels& kernels)
    : n_(n), kernels_(&kernels), candidates_(bitmap_words(n)), narrowed_(bitmap_words(n)) {}

void Scores::clear() {
    for (size_t b = 0; b < used_; ++b) std::ranges::fill(storage_[b], 0);
    used_ = 0;
    ceiling_ = offset_ = 0;
}

void Scores::add(std::span<const WeightedQuery> queries, Team& team) {
    const size_t words = bitmap_words(n_);
    for (const WeightedQuery& query : queries) {
        const SignedDigits digits(query.weight);
        ceiling_ += digits.plus + digits.minus;
        offset_ += digits.minus;
    }
    for (; (ceiling_ >> used_) != 0; ++used_) {
        if (used_ == planes_.size())
            planes_.emplace_back().bits = storage_.emplace_back(words).data();
    }
    for (size_t b = 0; b < used_; ++b) planes_[b].count = 0;
    for (const WeightedQuery& query : queries) {
        // Subtracting from the members is adding to everyone else, and raising the offset.
        const SignedDigits digits(query.weight);
        for_each_bit(digits.plus | digits.minus, [&](uint32_t b) {
            Plane& plane = planes_[b];
            plane.terms[plane.count++] = {.bits = query.members.data(),
                                          .flip = 0 - ((digits.minus >> b) & 1)};
        });
    }
    team.for_each(
        (words + kStripeWords - 1) / kStripeWords, [&](unsigned /*member*/, size_t stripe) {
            const size_t begin = stripe * kStripeWords;
            kernels_->add(planes_.data(), used_, begin, std::min(begin + kStripeWords, words));
        });
}

Score Scores::operator[](uint32_t slot) const {
    Score stored = 0;
    for (size_t b = used_; b-- > 0;) stored += stored + Score{test_bit(storage_[b].data(), slot)};
    return stored - offset_;
}

void Scores::nominate(SlotRange range) {
    std::fill_n(candidates_.begin(), range.words(), ~uint64_t{0});
    candidates_.front() &= ~range.before();
    candidates_[range.words() - 1] &= ~range.after();
}

uint32_t Scores::extreme_of_stripe(SlotRange range, bool highest) {
    // From the top bit down, keep the candidates with the better bit, if there are any.
    nominate(range);
    uint64_t left = 0;
    for (size_t b = used_; b-- > 0 && left != 1;) {
        left = kernels_->intersect(candidates_.data(), storage_[b].data() + range.first_word(),
                                   highest ? 0 : ~uint64_t{0}, narrowed_.data(), range.words());
        if (left > 0) candidates_.swap(narrowed_);
    }
    size_t word = 0;
    while (candidates_[word] == 0) ++word;
    return static_cast<uint32_t>((64 * (range.first_word() + word)) +
                                 std::countr_zero(candidates_[word]));
}

uint32_t Scores::extreme(SlotRange range, bool highest) {
    constexpr uint32_t kStripe = 64 * kStripeWords;
    uint32_t best = range.begin;
    for (uint32_t begin = range.begin; begin < range.end;) {
        const uint32_t end = std::min(range.end, (begin / kStripe + 1) * kStripe);
        const uint32_t slot = extreme_of_stripe({.begin = begin, .end = end}, highest);
        if (begin == range.begin || ((*this)[slot] > (*this)[best]) == highest) best = slot;
        begin = end;
    }
    return best;
}

uint32_t Scores::ones_among_best(uint32_t k, const std::function<const uint32_t*()>& draw_agents) {
    // Radix selection: the candidates are the slots whose leading bits equal the k-th best score's.
    const SlotRange all{.begin = 0, .end = n_};
    const SlotRange ones{.begin = 0, .end = k};
    nominate(all);
    uint64_t places = k;
    uint64_t found = 0;
    for (size_t b = used_; b-- > 0 && places > 0;) {
        const uint64_t* plane = storage_[b].data();
        const uint64_t better =
            kernels_->intersect(candidates_.data(), plane, 0, narrowed_.data(), all.words());
        if (better == 0) continue;
        if (better <= places) {
            places -= better;
            narrowed_[ones.last_word()] &= ~ones.after();
            found +=
                kernels_->intersect(narrowed_.data(), plane, 0, narrowed_.data(), ones.words());
            kernels_->intersect(candidates_.data(), plane, ~uint64_t{0}, narrowed_.data(),
                                all.words());
        }
        candidates_.swap(narrowed_);
    }
    if (places == 0) return static_cast<uint32_t>(found);

    std::vector<uint32_t> tied;
    for (uint32_t word = 0; word < all.words(); ++word) {
        for_each_bit(candidates_[word], [&](uint32_t bit) { tied.push_back((64 * word) + bit); });
    }
    const uint32_t* agents = draw_agents();
    const auto cut = tied.begin() + static_cast<std::ptrdiff_t>(places);
    std::ranges::nth_element(tied, cut, {}, [&](uint32_t slot) { return agents[slot]; });
    return static_cast<uint32_t>(
        found + std::count_if(tied.begin(), cut, [k](uint32_t slot) { return slot < k; }));
}

}  // namespace pooled
