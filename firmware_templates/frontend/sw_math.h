/* Arithmetic that gives the same bits on every machine, which a C library's does not. */
#ifndef SW_MATH_H
#define SW_MATH_H

#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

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

/* The natural logarithm. Anything below the least normal float counts as that float. */
float sw_log(float x);

/* The median of one or more magnitudes. Of an even count, the upper of the middle two. */
float sw_median_size(const float *x, uint32_t count);

#ifdef __cplusplus
}
#endif

#endif
