// One bit per agent, aligned and padded for the kernels.
#pragma once

#include <cstdint>
#include <new>
#include <vector>

#include "kernels/kernels.h"

namespace pooled {

template <typename T>
struct CacheAligned {
    using value_type = T;
    static constexpr std::align_val_t kLine{64};

    CacheAligned() = default;
    template <typename U>
    explicit CacheAligned(const CacheAligned<U>& /*other*/) {}
    T* allocate(size_t count) { return static_cast<T*>(::operator new(count * sizeof(T), kLine)); }
    void deallocate(T* data, size_t /*count*/) { ::operator delete(data, kLine); }
    bool operator==(const CacheAligned&) const = default;
};

using Bitmap = std::vector<uint64_t, CacheAligned<uint64_t>>;

/// The length of a Bitmap for n agents.
inline size_t bitmap_words(size_t n) {
    return (n + (64 * kPadWords) - 1) / (64 * kPadWords) * kPadWords;
}

inline bool test_bit(const uint64_t* bits, size_t i) {
    return ((bits[i / 64] >> (i % 64)) & 1) != 0;
}

/// The slots [begin, end), which are not none, and the words that hold them.
struct SlotRange {
    uint32_t begin;
    uint32_t end;

    [[nodiscard]] uint32_t size() const { return end - begin; }
    [[nodiscard]] size_t first_word() const { return begin / 64; }
    [[nodiscard]] size_t last_word() const { return (end - 1) / 64; }
    [[nodiscard]] size_t words() const { return last_word() - first_word() + 1; }
    /// The bits of the first word that lie before the range.
    [[nodiscard]] uint64_t before() const { return (uint64_t{1} << (begin % 64)) - 1; }
    /// The bits of the last word that lie after the range.
    [[nodiscard]] uint64_t after() const { return ~uint64_t{1} << ((end - 1) % 64); }
};

}  // namespace pooled
