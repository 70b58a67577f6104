/* Alarms that need no model: a pause between beats, a slow or fast heart, and an unusable signal.
 * Noise holds none of them back, since an emergency can look like noise. */
#ifndef SW_ALARMS_H
#define SW_ALARMS_H

#include "sw_stage.h"

#ifdef __cplusplus
extern "C" {
#endif

/* The heart rate is the mean over this many intervals, or over as many as fill `rate_span`. */
#define SW_ALARMS_INTERVALS 8

/* Times are in sensor samples. A limit of 0 leaves its alarm out. */
typedef struct {
    float pause;             /* the limit on one interval between beats */
    float longest, shortest; /* the limits on the mean interval */
    uint32_t unusable;       /* the limit on a stretch of unusable signal */
    float rate_span;
    float late;        /* how long after its R peak a beat is told */
    uint32_t learning; /* how long after a restart the first beats are told */
    uint32_t tick;     /* between two looks at the clock and at the signal's quality */
    uint32_t second;
} sw_alarms_config;

typedef struct {
    uint32_t active; /* the SW_ALARM bits of sw_alarm_bits.h */
    uint32_t since_tick;
    uint32_t unusable_for, usable_for;
    sw_time last;   /* the latest beat, or else the restart */
    uint32_t beats; /* so far, up to one more than the intervals */
    float intervals[SW_ALARMS_INTERVALS]; /* the latest first */
    bool learnt;
} sw_alarms_state;

extern const sw_hooks sw_alarms_hooks;

#ifdef __cplusplus
}
#endif

#endif
