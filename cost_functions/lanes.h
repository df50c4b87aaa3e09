/* Four doubles at once, in the vector extension of GCC and Clang.
 *
 * The kernels do all their arithmetic on this one type. The lanes hold four knot differences in a
 * spline, four corners in a frame, and four residual rows in a derivative. A value that there is
 * only one of fills all four. Every file that includes this is compiled once for each instruction
 * set, and CTS_KERNEL keeps the copies' symbols apart. */
#ifndef CTS_LANES_H
#define CTS_LANES_H

#include <math.h>
#include <stdbool.h>
#include <stdint.h>
#include <string.h>

#ifdef __AVX__
#include <immintrin.h>
#endif

#ifdef CTS_BUILD_AVX2
#define CTS_KERNEL(name) name##_avx2
#else
#define CTS_KERNEL(name) name##_portable
#endif

/* Inlining turns row counts and state parts into constants, which removes their loops and tests.
 * Under a sanitizer it would take minutes to compile. */
#if defined(__OPTIMIZE__) && !defined(CTS_SANITIZE)
#define CTS_INLINE static inline __attribute__((always_inline))
#else
#define CTS_INLINE static inline
#endif

/* Loops over knots unroll where the order is a constant: see residuals/tuned.h. In registers
 * narrower than AVX2's, that would take minutes to compile. */
#if defined(CTS_TUNED_FILE) && defined(__AVX2__)
#define CTS_TUNING true
#define CTS_KNOT_LOOP _Pragma("GCC unroll 6")
#else
#define CTS_TUNING false
#define CTS_KNOT_LOOP _Pragma("GCC unroll 1")
#endif

#define CTS_LIKELY(condition) __builtin_expect(!!(condition), 1)
#define CTS_UNLIKELY(condition) __builtin_expect(!!(condition), 0)

enum { LANES = 4 };

typedef double lanes __attribute__((vector_size(32), aligned(32)));
typedef int64_t mask __attribute__((vector_size(32), aligned(32))); /* A comparison's result. */

/* Indices 0 to 3 pick from a, 4 to 7 from b. */
#if defined(__clang__) || __GNUC__ >= 12
#define SHUFFLE(a, b, i, j, k, l) __builtin_shufflevector(a, b, i, j, k, l)
#else
#define SHUFFLE(a, b, i, j, k, l) __builtin_shuffle(a, b, (mask){i, j, k, l})
#endif

/* Added to a divisor that may be zero where the quotient is then multiplied by zero. It is below
 * the rounding of any divisor that matters, and leaves the quotient far from overflow. */
#define CTS_TINY 1e-200

CTS_INLINE lanes splat(double x) { return (lanes){x, x, x, x}; }

CTS_INLINE lanes lanes_load(const double from[4]) {
  lanes a;
  memcpy(&a, from, sizeof a);
  return a;
}

CTS_INLINE lanes lanes_load3(const double from[3]) {
#ifdef __AVX__
  return _mm256_maskload_pd(from, _mm256_set_epi64x(0, -1, -1, -1));
#else
  return (lanes){from[0], from[1], from[2], 0};
#endif
}

CTS_INLINE lanes lanes_load_pairs(const double low[2], const double high[2]) {
#ifdef __AVX__
  return _mm256_insertf128_pd(_mm256_castpd128_pd256(_mm_loadu_pd(low)), _mm_loadu_pd(high), 1);
#else
  return (lanes){low[0], low[1], high[0], high[1]};
#endif
}

CTS_INLINE void lanes_store(double to[4], lanes a) { memcpy(to, &a, sizeof a); }

CTS_INLINE void lanes_store3(double to[3], lanes a) {
#ifdef __AVX__
  _mm_storeu_pd(to, _mm256_castpd256_pd128(a));
#else
  to[0] = a[0];
  to[1] = a[1];
#endif
  to[2] = a[2];
}

CTS_INLINE void lanes_store_first(double *to, int count, lanes a) {
  for (int i = 0; i < count; ++i) to[i] = a[i];
}

CTS_INLINE lanes lanes_first(lanes a) { return SHUFFLE(a, a, 0, 0, 0, 0); }

/* Each lane takes the value one or two lanes up; `next` continues a beyond its last lane. */
CTS_INLINE lanes lanes_shift2(lanes a, lanes next) { return SHUFFLE(a, next, 2, 3, 4, 5); }
CTS_INLINE lanes lanes_shift1(lanes a, lanes next) {
  const lanes middle = lanes_shift2(a, next);
  return SHUFFLE(a, middle, 1, 4, 3, 6);
}

/* Each lane takes the value one lane down; the last lane of `previous` goes before a's first. */
CTS_INLINE lanes lanes_unshift(lanes previous, lanes a) {
  return SHUFFLE(lanes_shift2(previous, a), a, 1, 4, 3, 6);
}

/* a, with the last lane of `last`. */
CTS_INLINE lanes lanes_end_with(lanes a, lanes last) {
#ifdef __AVX__
  return _mm256_blend_pd(a, last, 8);
#else
  return SHUFFLE(a, last, 0, 1, 2, 7);
#endif
}

/* The low half of a, and the high half of b. */
CTS_INLINE lanes lanes_join_halves(lanes a, lanes b) {
#ifdef __AVX__
  return _mm256_blend_pd(a, b, 12);
#else
  return SHUFFLE(a, b, 0, 1, 6, 7);
#endif
}

/* The sum of the four lanes, in each of them. */
CTS_INLINE lanes lanes_sum(lanes a) {
  a += SHUFFLE(a, a, 1, 0, 3, 2);
  return a + SHUFFLE(a, a, 2, 3, 0, 1);
}

CTS_INLINE lanes lanes_sqrt(lanes a) {
#ifdef __AVX__
  return _mm256_sqrt_pd(a);
#else
  return (lanes){sqrt(a[0]), sqrt(a[1]), sqrt(a[2]), sqrt(a[3])};
#endif
}

/* a where the mask is set and zero elsewhere, even if a is NaN there. */
CTS_INLINE lanes lanes_keep(mask where, lanes a) { return (lanes)(where & (mask)a); }

CTS_INLINE lanes lanes_select(mask where, lanes a, lanes otherwise) {
  return (lanes)((where & (mask)a) | (~where & (mask)otherwise));
}

/* a, negated where `sign` is negative. */
CTS_INLINE lanes lanes_flip(lanes a, lanes sign) {
  return (lanes)((mask)a ^ ((mask)sign & (mask)splat(-0.0)));
}

CTS_INLINE bool mask_any(mask where) {
#ifdef __AVX__
  return _mm256_movemask_pd((lanes)where) != 0;
#else
  return (where[0] | where[1] | where[2] | where[3]) != 0;
#endif
}

CTS_INLINE bool mask_all(mask where) { return !mask_any(~where); }

CTS_INLINE bool lanes_finite(lanes a) { return !mask_any((mask)(a * 0 != 0)); }

#endif
