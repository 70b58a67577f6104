/* Second-order filter sections, in transposed direct form with sums in place of delays: the delta
 * operator z - 1. In single precision a plain direct form loses a 0.5 Hz corner at 1 kHz to
 * rounding, and this does not. */
#ifndef SW_SECTIONS_H
#define SW_SECTIONS_H

#include "sw_math.h"

#ifdef __cplusplus
extern "C" {
#endif

/* A table has a row for each section: the numerator's three coefficients in powers of z - 1, the
 * highest first, and the denominator's last two. `state` has two floats per section. */
#define SW_SECTION_FLOATS 5

/* Filters one sample by one section. */
SW_ALWAYS_INLINE float sw_section(const float *row, float *state, float x)
{
    const float first = state[0], second = state[1], y = row[0] * x + first;
    const float into_first = row[1] * x - row[3] * y, into_second = row[2] * x - row[4] * y;
    state[0] = first + (into_first + second);
    state[1] = second + into_second;
    return y;
}

/* Filters one sample by `count` sections. */
float sw_sections_run(const float *table, uint32_t count, float *state, float x);

/* Filters one or more samples in place. It gives the same bits, in half the time. */
void sw_sections_filter(const float *table, uint32_t count, float *state, float *x,
                        uint32_t length);

#ifdef __cplusplus
}
#endif

#endif
