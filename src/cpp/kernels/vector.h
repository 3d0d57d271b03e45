// The vector type of the target being compiled, and the few operations that need intrinsics.
#pragma once

#include "kernels/kernels.h"

#ifdef __SSE2__
#include <immintrin.h>
#elif defined(__aarch64__)
#include <arm_neon.h>
#endif

namespace pooled::POOLED_TARGET {

static_assert(__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__, "the kernels split words low end first");

#ifdef __AVX512F__
constexpr size_t kLanes = 8;
#elif defined(__AVX2__)
constexpr size_t kLanes = 4;
#else
constexpr size_t kLanes = 2;
#endif

using Words = uint64_t __attribute__((vector_size(8 * kLanes)));
using Halves = uint32_t __attribute__((vector_size(8 * kLanes)));
using Quarters = uint16_t __attribute__((vector_size(8 * kLanes)));
using Bytes = int8_t __attribute__((vector_size(8 * kLanes)));
using Reals = double __attribute__((vector_size(8 * kLanes)));

template <typename Vector = Words>
inline Vector load(const void* from) {
    Vector value;
    __builtin_memcpy(&value, from, sizeof value);
    return value;
}

template <typename Vector>
inline void store(void* to, Vector value) {
    __builtin_memcpy(to, &value, sizeof value);
}

inline uint64_t sum(Words v) {
    uint64_t total = 0;
    for (size_t lane = 0; lane < kLanes; ++lane) total += v[lane];
    return total;
}

/// The top bit of each byte.
inline uint64_t byte_signs(Words v) {
#ifdef __AVX512F__
    return _mm512_movepi8_mask(__m512i(v));
#elif defined(__AVX2__)
    return static_cast<uint32_t>(_mm256_movemask_epi8(__m256i(v)));
#elif defined(__SSE2__)
    return static_cast<uint32_t>(_mm_movemask_epi8(__m128i(v)));
#else
    const Words gathered = ((v & 0x8080808080808080) * 0x0002040810204081) >> 56;
    return gathered[0] | (gathered[1] << 8);
#endif
}

/// A table of 16 bytes, in the form that look_up() takes.
inline Bytes repeat_table(const uint8_t* table) {
    Words copies{};
    for (size_t lane = 0; lane < kLanes; ++lane)
        copies[lane] = load<uint64_t>(table + (8 * (lane % 2)));
    return Bytes(copies);
}

/// table[i] for each byte i, which is below 16.
inline Bytes look_up(Bytes table, Bytes indices) {
#ifdef __AVX512F__
    return Bytes(_mm512_shuffle_epi8(__m512i(table), __m512i(indices)));
#elif defined(__AVX2__)
    return Bytes(_mm256_shuffle_epi8(__m256i(table), __m256i(indices)));
#elif defined(__aarch64__)
    return Bytes(vqtbl1q_u8(uint8x16_t(table), uint8x16_t(indices)));
#else
    Bytes found{};
#pragma GCC unroll 16
    for (int8_t i = 0; i < 16; ++i) found |= (indices == i) & table[i];
    return found;
#endif
}

/// The low halves of the lanes of a and b in turn for kHalf = 0, and the high halves for kHalf = 1.
template <int kHalf>
inline Halves interleave(Words a, Words b) {
    const auto x = Halves(a);
    const auto y = Halves(b);
    constexpr int h = kHalf;
#ifdef __AVX512F__
    return __builtin_shufflevector(x, y, h, 16 + h, 2 + h, 18 + h, 4 + h, 20 + h, 6 + h, 22 + h,
                                   8 + h, 24 + h, 10 + h, 26 + h, 12 + h, 28 + h, 14 + h, 30 + h);
#elif defined(__AVX2__)
    return __builtin_shufflevector(x, y, h, 8 + h, 2 + h, 10 + h, 4 + h, 12 + h, 6 + h, 14 + h);
#else
    return __builtin_shufflevector(x, y, h, 4 + h, 2 + h, 6 + h);
#endif
}

#ifdef __AVX512F__

inline Words parity(Words a, Words b, Words c) {
    return Words(_mm512_ternarylogic_epi64(__m512i(a), __m512i(b), __m512i(c), 0x96));
}
inline Words majority(Words a, Words b, Words c) {
    return Words(_mm512_ternarylogic_epi64(__m512i(a), __m512i(b), __m512i(c), 0xE8));
}
/// The bits of a where `mask` is set, and those of b elsewhere.
inline Words blend(Words mask, Words a, Words b) {
    return Words(_mm512_ternarylogic_epi64(__m512i(a), __m512i(b), __m512i(mask), 0xE4));
}
/// `value` in the lanes where `test` is odd, and 0 elsewhere.
inline Words if_odd(Words test, uint64_t value) {
    const Words choices{0, value, 0, value, 0, value, 0, value};
    return Words(_mm512_maskz_permutexvar_epi64(0xFF, __m512i(test), __m512i(choices)));
}
/// The full products of the lanes' low halves.
inline Words multiply_low(Words a, Words b) {
    return Words(_mm512_maskz_mul_epu32(0xFF, __m512i(a), __m512i(b)));
}
inline Words popcount(Words v) {
    const __m512i table = _mm512_set4_epi32(0x04030302, 0x03020201, 0x03020201, 0x02010100);
    const __m512i low = _mm512_shuffle_epi8(table, __m512i(v & 0x0F0F0F0F0F0F0F0F));
    const __m512i high = _mm512_shuffle_epi8(table, __m512i((v >> 4) & 0x0F0F0F0F0F0F0F0F));
    return Words(_mm512_sad_epu8(low + high, _mm512_setzero_si512()));
}

#else

inline Words parity(Words a, Words b, Words c) { return a ^ b ^ c; }
inline Words majority(Words a, Words b, Words c) { return (a & b) | ((a ^ b) & c); }
inline Words blend(Words mask, Words a, Words b) { return (mask & a) | (~mask & b); }

#ifdef __AVX2__
inline Words if_odd(Words test, uint64_t value) {
    // vpermilpd picks a lane by bit 1 of its control.
    return Words(_mm256_permutevar_pd(__m256d(Words{0, value, 0, value}), __m256i(test + test)));
}
inline Words multiply_low(Words a, Words b) {
    return Words(_mm256_mul_epu32(__m256i(a), __m256i(b)));
}
inline Words popcount(Words v) {
    const __m256i table =
        _mm256_broadcastsi128_si256(_mm_set_epi32(0x04030302, 0x03020201, 0x03020201, 0x02010100));
    const __m256i low = _mm256_shuffle_epi8(table, __m256i(v & 0x0F0F0F0F0F0F0F0F));
    const __m256i high = _mm256_shuffle_epi8(table, __m256i((v >> 4) & 0x0F0F0F0F0F0F0F0F));
    return Words(_mm256_sad_epu8(low + high, _mm256_setzero_si256()));
}
#else
inline Words if_odd(Words test, uint64_t value) { return value & -(test & 1); }
inline Words multiply_low(Words a, Words b) {
#ifdef __SSE2__
    return Words(_mm_mul_epu32(__m128i(a), __m128i(b)));
#else
    return (a & 0xFFFFFFFF) * (b & 0xFFFFFFFF);
#endif
}
inline Words popcount(Words v) {
    v -= (v >> 1) & 0x5555555555555555;
    v = (v & 0x3333333333333333) + ((v >> 2) & 0x3333333333333333);
    v = (v + (v >> 4)) & 0x0F0F0F0F0F0F0F0F;
    v += v >> 8;
    v += v >> 16;
    return (v + (v >> 32)) & 0x7F;
}
#endif

#endif

}  // namespace pooled::POOLED_TARGET
