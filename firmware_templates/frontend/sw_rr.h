/* The timing of a beat among its neighbours. An interval that is not known counts as the local
 * mean. The buffer holds the latest intervals. */
#ifndef SW_RR_H
#define SW_RR_H

#include "sw_intervals.h"
#include "sw_stage.h"

#ifdef __cplusplus
extern "C" {
#endif

#define SW_RR_VALUES 6

typedef struct {
    uint32_t capacity;
    uint32_t past, future; /* intervals in the local mean */
    float sample_seconds;
    bool ratios;
} sw_rr_config;

typedef struct {
    sw_intervals intervals;
    float person;                       /* the running mean, in seconds */
    float person_weight, rhythm_weight; /* for sw_share */
    float earliness;                    /* of the beat: log(person / previous), or 0 if it is late */
    float values[SW_RR_VALUES];
} sw_rr_state;

extern const sw_hooks sw_rr_hooks;

#ifdef __cplusplus
}
#endif

#endif
