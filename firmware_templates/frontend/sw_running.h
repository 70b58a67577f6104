/* Gives the window's samples, each z-scored as it arrives by a running mean and variance, and kept
 * as int8. Later stages get the sample unchanged.
 *
 * The buffer holds each channel's running mean and variance, and those of the present block of
 * samples; and then a ring of int8. The ring is the window,
 * unless the samples are streamed: then it holds only the last few, and the caller must
 * read them after every push, at the times that sw_running_next gives. */
#ifndef SW_RUNNING_H
#define SW_RUNNING_H

#include "sw_stage.h"

#ifdef __cplusplus
extern "C" {
#endif

#define SW_RUNNING_STEPS 16.0f /* int8 steps per standard deviation */

/* Lengths are in samples after resampling. */
typedef struct {
    float memory;  /* how many samples the mean and the variance cover */
    uint32_t ring; /* how many samples of each channel are kept */
    uint32_t hop;  /* 0 unless the samples are streamed; then no less than a window */
} sw_running_config;

typedef struct {
    float weight;       /* the samples so far, up to `memory` */
    float in_block;     /* the samples of the block, which is as long as `memory` */
    uint32_t oldest;    /* the place in the ring where the window begins; 0 if streamed */
    uint32_t since_hop; /* streamed samples since the hop began */
    uint32_t taken;     /* streamed samples of this window that the caller has read */
} sw_running_state;

extern const sw_hooks sw_running_hooks;

/* True if a streamed sample has arrived and is not yet taken. `time` is its place in the window. */
bool sw_running_next(sw_frontend *frontend, uint32_t *time);

#ifdef __cplusplus
}
#endif

#endif
