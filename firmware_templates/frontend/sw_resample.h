/* Changes the rate by up / down with a windowed sinc, whose taps are a sample of the lower rate
 * apart. At a simple ratio the table has a row for every phase. At any other, two rows are
 * interpolated.
 *
 * The buffer holds, for each channel, SW_RESAMPLE_TAPS + 2 floats; then a row's weights to either
 * side, where they are interpolated. */
#ifndef SW_RESAMPLE_H
#define SW_RESAMPLE_H

#include "sw_stage.h"

#ifdef __cplusplus
extern "C" {
#endif

#define SW_RESAMPLE_REACH 10 /* to either side, in samples of the lower rate */
#define SW_RESAMPLE_TAPS (2 * SW_RESAMPLE_REACH)

typedef struct {
    /* [steps + 1][REACH]: the kernel at row / steps + column samples from its middle. */
    const float *kernel;
    uint32_t steps;
    uint32_t up, down;
    float lag_step; /* 1 / up */
} sw_resample_config;

typedef struct {
    uint32_t phase;
} sw_resample_state;

extern const sw_hooks sw_resample_hooks; /* for a ratio below 1 */

#ifdef __cplusplus
}
#endif

#endif
