/* Gives the frame's samples, normalised as they are read. The padding before a short strip
 * reads as 0. The buffer holds two floats per channel. */
#ifndef SW_SAMPLES_H
#define SW_SAMPLES_H

#include "sw_normalize.h"
#include "sw_stage.h"

#ifdef __cplusplus
extern "C" {
#endif

typedef struct {
    /* Finds a channel's shift and scale. NULL leaves the samples in their unit: the front end has
     * subtracted the first sample, so that sample times the filters' gain at 0 Hz is added back. */
    sw_norm (*normalize)(const float *x, uint32_t length, uint32_t stride);
    const float *dc_gains; /* one for each channel, where `normalize` is NULL */
} sw_samples_config;

extern const sw_hooks sw_samples_hooks;

#ifdef __cplusplus
}
#endif

#endif
