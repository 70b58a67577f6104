/* Finds the systolic peaks of a PPG, whose pulses point up. Each rise of the smoothed signal is
 * a candidate. It is a pulse if it is steep and tall enough beside the last ones.
 *
 * A PPG's size changes much, so the level follows it down, but only to a signal that is regular.
 * While it sees rises that are neither, the front end is unsure. */
#ifndef SW_PULSE_H
#define SW_PULSE_H

#include "sw_stage.h"

#ifdef __cplusplus
extern "C" {
#endif

typedef struct {
    const float *smoothing; /* one section */
    uint32_t channel;
    uint32_t decimation;
    /* In sensor samples: */
    float delay; /* of the smoothed signal */
    float second;
} sw_pulse_config;

/* A rise from a trough to a crest. Its size is the geometric mean of its height and its steepest
 * slope, so that neither a breath nor a ripple is large. */
typedef struct {
    sw_time time;
    float size;
} sw_rise;

typedef struct {
    float sum, smoothing[2];
    uint32_t summed;
    float last, slope, trough, steepest;
    float level;    /* the size of a pulse; 0 before the first */
    float interval; /* the usual one, in sensor samples */
    sw_rise pulse;  /* the last that was told */
    sw_rise held;   /* one that is told unless a larger follows soon; a size of 0 means none */
    /* Of the rises that fell short: the last large one, the time before it, and how many in a row
     * have been alike in both. */
    sw_rise faint;
    float faint_interval;
    uint32_t alike;
    uint32_t pulses; /* so far, up to the number after which the level is trusted */
} sw_pulse_state;

extern const sw_hooks sw_pulse_hooks;

#ifdef __cplusplus
}
#endif

#endif
