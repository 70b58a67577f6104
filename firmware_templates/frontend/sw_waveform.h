/* The coarse waveform: for each channel, the mean of each of its equal parts, less the mean of the
 * whole. The buffer holds the latter. */
#ifndef SW_WAVEFORM_H
#define SW_WAVEFORM_H

#include "sw_frame.h"

#ifdef __cplusplus
extern "C" {
#endif

typedef struct {
    uint32_t parts;
} sw_waveform_config;

typedef sw_held_group sw_waveform_state;

extern const sw_hooks sw_waveform_hooks;

#ifdef __cplusplus
}
#endif

#endif
