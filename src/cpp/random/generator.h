// mt19937_64, and the hash that gives each part of a simulation a stream of its own.
#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <span>

#include "kernels/kernels.h"
#include "problem.h"

namespace pooled {

/// What a stream is for. The values are part of the frozen `edges` stream.
enum class Purpose : uint8_t {
    truth = 0,
    whole_tiles = 1,
    noise = 2,
    fast = 3,
    design = 4,
    decoder = 5,
    tiles = 6,
    last_tile = 7
};

/// The generator's seed for one purpose and one block of a trial's queries.
uint64_t stream_seed(TrialId id, Purpose purpose, uint64_t block);

/// Gives the words of std::mt19937_64. Kernels may take whole twists from state() between calls.
class Generator {
public:
    /// Call seed() before the first draw.
    explicit Generator(const Kernels& kernels) : kernels_(&kernels) {}

    void seed(uint64_t value);

    uint64_t operator()() {
        if (next_ == kTwistWords) refill();
        return words_[next_++];
    }

    /// The set bits of the next `words` words.
    uint64_t count_bits(uint64_t words);

    [[nodiscard]] const Kernels& kernels() const { return *kernels_; }
    uint64_t* state() { return state_.data(); }

private:
    void refill() {
        kernels_->twist(state_.data(), words_.data());
        next_ = 0;
    }

    alignas(64) std::array<uint64_t, kTwistWords + kMirrorWords> state_{};
    alignas(64) std::array<uint64_t, kTwistWords> words_{};
    size_t next_ = kTwistWords;
    const Kernels* kernels_;
};

/// Uniform draws from [begin, begin + size), made a twist at a time.
class SlotDraws {
public:
    SlotDraws(uint32_t begin, uint32_t size) : begin_(begin), size_(size) {}

    /// Forgets the draws made so far; call it when the generator is seeded.
    void clear() { next_ = end_ = 0; }

    /// The next draws, at least one and at most `most`. They stay until consume() removes them.
    std::span<const uint32_t> peek(Generator& generator, size_t most = 4 * kTwistWords) {
        while (next_ == end_) {
            end_ =
                generator.kernels().twist_bounded(generator.state(), slots_.data(), begin_, size_);
            next_ = 0;
        }
        return {slots_.data() + next_, std::min(most, end_ - next_)};
    }
    void consume(size_t count) { next_ += count; }
    /// How many draws there are before the next twist.
    [[nodiscard]] size_t waiting() const { return end_ - next_; }

    /// Passes the next `count` draws to use(span), a few hundred at a time.
    template <typename Use>
    void take(Generator& generator, size_t count, Use use) {
        while (count > 0) {
            const auto slots = peek(generator, count);
            use(slots);
            consume(slots.size());
            count -= slots.size();
        }
    }

    /// The next `count` draws as a bitmap, for a range that lies within one word.
    uint64_t take_as_word(Generator& generator, size_t count) {
        uint64_t word = 0;
        // The count is small and random, so masking spare draws is cheaper than branching on it.
        do {
            const auto slots = peek(generator, std::min(count, kSpare));
            for (size_t i = 0; i < kSpare; ++i)
                word |= uint64_t{i < slots.size()} << (slots_[next_ + i] % 64);
            consume(slots.size());
            count -= slots.size();
        } while (count > 0);
        return word;
    }

private:
    static constexpr size_t kSpare = 6;

    alignas(64) std::array<uint32_t, (4 * kTwistWords) + kSpare> slots_{};
    size_t next_ = 0;
    size_t end_ = 0;
    uint32_t begin_;
    uint32_t size_;
};

}  // namespace pooled
