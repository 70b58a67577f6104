/* The mean of an input over the calibration period, kept in the buffer. Frames that are not usable,
 * or have no peaks, are left out. If less than a quarter remain, the calibration has failed. */
#ifndef SW_BASELINE_H
#define SW_BASELINE_H

#include "sw_stage.h"

#ifdef __cplusplus
extern "C" {
#endif

typedef struct {
    sw_input input;
    uint32_t size;
} sw_baseline_config;

typedef struct {
    uint32_t frames, offered;
} sw_baseline_state;

extern const sw_hooks sw_baseline_hooks;

#ifdef __cplusplus
}
#endif

#endif
