/* Completes a frame a fixed time after each marker. A sample is marked by a float after its
 * channels that is not 0. The buffer is a ring of `wait` bits, so events may overlap at will. */
#ifndef SW_EVENTS_H
#define SW_EVENTS_H

#include "sw_stage.h"

#ifdef __cplusplus
extern "C" {
#endif

typedef struct {
    uint32_t wait; /* sensor samples from a marker to its frame, with the marked one */
} sw_events_config;

typedef struct {
    uint32_t next; /* the bit that is written next */
} sw_events_state;

extern const sw_hooks sw_events_hooks;

#ifdef __cplusplus
}
#endif

#endif
