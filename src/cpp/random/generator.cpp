#include "random/generator.h"

namespace pooled {

uint64_t stream_seed(TrialId id, Purpose purpose, uint64_t block) {
    uint64_t hash = 0;
    for (const uint64_t part : {id.seed, id.trial, static_cast<uint64_t>(purpose), block}) {
        // One step of SplitMix64.
        hash = (hash ^ part) + 0x9E3779B97F4A7C15;
        hash = (hash ^ (hash >> 30)) * 0xBF58476D1CE4E5B9;
        hash = (hash ^ (hash >> 27)) * 0x94D049BB133111EB;
        hash ^= hash >> 31;
    }
    return hash;
}

void Generator::seed(uint64_t value) {
    state_[0] = value;
    for (size_t i = 1; i < kTwistWords; ++i) {
        value = (6364136223846793005 * (value ^ (value >> 62))) + i;
        state_[i] = value;
    }
    next_ = kTwistWords;
}

uint64_t Generator::count_bits(uint64_t words) {
    uint64_t count = 0;
    while (words > 0) {
        if (next_ == kTwistWords) refill();
        const size_t some = std::min<uint64_t>(words, kTwistWords - next_);
        count += kernels_->count(&words_[next_], some);
        next_ += some;
        words -= some;
    }
    return count;
}

}  // namespace pooled
