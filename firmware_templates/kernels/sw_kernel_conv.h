/* The fast convolutions: filters of 512 weights at most, none of them -128, each with a factor
 * under one half. sw_dense takes the others. A filter's inputs lie side by side, and `length`
 * counts them in quads. sw_kernel_packed.h describes quads, and the packing of two rows. */
#ifndef SW_KERNEL_CONV_H
#define SW_KERNEL_CONV_H

#include "sw_kernel_groups.h"

/* Four filters or more. The words of a group of four:
 *
 *     | the words of sw_biased_dot4 | the words of sw_requantize4 | */
void sw_conv(const sw_groups_params *p, const int8_t *in, int8_t *out, int32_t count);

/* Up to three filters, packed as one such group. */
void sw_narrow_conv(const sw_groups_params *p, const int8_t *in, int8_t *out, int32_t count);

/* Faster, for two filters or more: it takes two columns at a time, unpacks their inputs once, and
 * unpacks each weight once for both. `scratch` has room for four words for each quad.
 * Its groups are of two filters, a and b:
 *
 *     | bias a |
 *     | a0 b0 a2 b2 | a1 b1 a3 b3 |                       for each quad
 *     | bias b | multiplier a | multiplier b | powers |
 *
 * `powers` has a halfword for each filter, with that of a lowest: 2^(16 - shift), for the shift
 * of sw_scale_down. One instruction then shifts and adds, but a factor must be at least 2^-18, and
 * under 1/8. */
void sw_conv_pairs(const sw_groups_params *p, const int8_t *in, int8_t *out, int32_t count,
                   uint32_t *scratch);

#endif
