/* A filter for each channel. */
#ifndef SW_KERNEL_DEPTHWISE_H
#define SW_KERNEL_DEPTHWISE_H

#include "sw_kernel_groups.h"
#include "sw_kernel_scaling.h"

/* The fast kernel: four channels or more, each with a factor under one half. `length` counts taps.
 * The words of a group of four channels, where a0 is the weight of channel a for tap 0:
 *
 *     | bias a | bias b | bias c | bias d |
 *     | a b c d |                             for the first tap, if their number is odd
 *     | a0 b0 a1 b1 | c0 d0 c1 d1 |           for each two taps
 *     | the words of sw_requantize4 | */
void sw_depthwise(const sw_groups_params *p, const int8_t *in, int8_t *out, int32_t count);

/* The general kernel: any channels and factors. */
typedef struct {
    const int8_t *weights; /* by channel, then by tap */
    const int32_t *bias;
    int32_t taps;
    int32_t channels;
    int32_t tap_step;
    int32_t in_step;
    sw_scaling scaling;
} sw_any_depthwise_params;

void sw_any_depthwise(const sw_any_depthwise_params *p, const int8_t *in, int8_t *out,
                      int32_t count);

#endif
