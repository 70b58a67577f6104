/* Arithmetic that gives the same bits on every machine, which a C library's does not. */
#ifndef SW_MATH_H
#define SW_MATH_H

#include <stdbool.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

/* For the code that runs at every sample, which a build for size would otherwise make slow. What
 * is seldom needed stays out of line, so that the usual path has no registers to save. */
#define SW_ALWAYS_INLINE static inline __attribute__((always_inline))
#define SW_OUT_OF_LINE static __attribute__((noinline))
#define SW_PRAGMA(text) _Pragma(#text)
#if defined(__clang__)
#define SW_UNROLL(times) SW_PRAGMA(unroll times)
#elif __GNUC__ >= 8
#define SW_UNROLL(times) SW_PRAGMA(GCC unroll times)
#else
#define SW_UNROLL(times)
#endif

static inline int32_t sw_bits(float x)
{
    const union {
        float value;
        int32_t bits;
    } number = {x};
    return number.bits;
}

/* a > b, for two numbers that have no minus sign. Those are ordered as their bits are,
 * which spares a core with no FPU a call. */
static inline bool sw_exceeds(float a, float b)
{
#if defined(__SOFTFP__) || (defined(__riscv) && !defined(__riscv_flen))
    return sw_bits(a) > sw_bits(b);
#else
    return a > b;
#endif
}

static inline float sw_abs(float x)
{
    return __builtin_fabsf(x);
}

static inline float sw_sqrt(float x)
{
    return __builtin_sqrtf(x);
}

/* Where the parabola through three neighbours peaks: within 0.5 of the middle one, else 0. */
static inline float sw_vertex(float before, float at, float after)
{
    const float rise = at - before, fall = at - after;
    return rise * fall >= 0.0f && rise + fall != 0.0f ? 0.5f * (rise - fall) / (rise + fall) : 0.0f;
}

/* The share that a value of this weight, above 0, has in a running mean. `total` adds up the
 * weights as far as `memory`; from then on, old values fade. */
static inline float sw_share(float *total, float weight, float memory)
{
    *total = *total + weight < memory ? *total + weight : memory;
    return weight / *total;
}

/* Keeps a reference from learning outliers, and from being stuck on one. `credit` counts the values
 * that agreed with it, up to `most`, less those that did not. True if none is left: the reference
 * must then start again from this value. */
static inline bool sw_outvoted(uint32_t *credit, bool agrees, uint32_t most)
{
    if (!agrees && *credit <= 1) {
        *credit = 1;
        return true;
    }
    *credit = agrees ? *credit + (*credit < most) : *credit - 1;
    return false;
}

/* The natural logarithm. Anything below the least normal float counts as that float. */
float sw_log(float x);

/* The median of one or more magnitudes. Of an even count, the upper of the middle two. */
float sw_median_size(const float *x, uint32_t count);

#ifdef __cplusplus
}
#endif

#endif
