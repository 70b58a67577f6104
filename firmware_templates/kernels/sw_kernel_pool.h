/* Pools over `taps` neighbouring columns. The output has the input's scale and zero point. */
#ifndef SW_KERNEL_POOL_H
#define SW_KERNEL_POOL_H

#include "sw_kernel_fixed.h"

typedef struct {
    int32_t taps;
    int32_t channels;
    int32_t in_step;
} sw_pool_params;

/* Padding is -128. */
void sw_max_pool(const sw_pool_params *p, const int8_t *in, int8_t *out, int32_t count);

/* Four channels or more, 2 to 128 taps, and no padding. Halves round away from zero. */
void sw_average_pool(const sw_pool_params *p, const int8_t *in, int8_t *out, int32_t count);

/* The same for exactly two taps, and several times faster. */
void sw_average_of_two(const sw_pool_params *p, const int8_t *in, int8_t *out, int32_t count);

typedef struct {
    sw_pool_params pool;
    int32_t stride;
    int32_t start;  /* the first window's first column, which is negative if it is padding */
    int32_t length; /* of the input, without padding */
} sw_any_average_pool_params;

/* Padding is 0, and does not count towards the divisor. `state` is one word, for the first column
 * of the next window. Call begin once, and then make the columns in order. */
void sw_any_average_pool_begin(const sw_any_average_pool_params *p, int32_t *state);
void sw_any_average_pool(const sw_any_average_pool_params *p, const int8_t *in, int8_t *out,
                         int32_t count, int32_t *state);

#endif
