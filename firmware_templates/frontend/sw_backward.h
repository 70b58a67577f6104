/* Filters a frame from its end to its start, which undoes the phase of the same filter run
 * forwards. The buffer holds two floats per section. */
#ifndef SW_BACKWARD_H
#define SW_BACKWARD_H

#include "sw_stage.h"

#ifdef __cplusplus
extern "C" {
#endif

typedef struct {
    const float *sections; /* as sw_sections.h describes */
    uint32_t count;
    uint32_t first_channel, channels;
    float dc_gain;
} sw_backward_config;

extern const sw_hooks sw_backward_hooks;

#ifdef __cplusplus
}
#endif

#endif
