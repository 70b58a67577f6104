/* Finds R peaks in a finished window: the top of each stretch of a channel that rises
 * above a share of the window's range. */
#ifndef SW_THRESHOLD_H
#define SW_THRESHOLD_H

#include "sw_stage.h"

#ifdef __cplusplus
extern "C" {
#endif

typedef struct {
    uint32_t channel;
    float level;       /* on the min-max scale */
    uint32_t hold_off; /* from one peak to the next at least, in samples of the window */
    float step;        /* sensor samples in one of the window's */
} sw_threshold_config;

extern const sw_hooks sw_threshold_hooks;

#ifdef __cplusplus
}
#endif

#endif
