/* Tells whether a channel holds a heart's signal.
 *
 * It picks out the signal's most prominent waves. A heart repeats a few shapes, at whatever rhythm,
 * and noise does not. So a wave that is like one of the last few is evidence for a heart, any other
 * is evidence against, and the signal is usable while the sum is high. Every measure is a ratio,
 * so unit, gain and polarity do not matter. */
#ifndef SW_QUALITY_ECG_H
#define SW_QUALITY_ECG_H

#include "sw_quality.h"

#ifdef __cplusplus
extern "C" {
#endif

#define SW_QUALITY_ECG_RATE_HZ 120 /* of the steps that it works in, whatever the sensor's rate */
#define SW_QUALITY_ECG_STEP (1 << 20)
#define SW_QUALITY_ECG_RING 32     /* steps; a power of two */
#define SW_QUALITY_ECG_POINTS 15
#define SW_QUALITY_ECG_SHAPES 4

typedef struct {
    sw_quality_config log;
    uint32_t channel;
    float smoothing;        /* the share of a sample in each of two running means */
    int32_t phase_step;     /* the steps in a sample, times SW_QUALITY_ECG_STEP */
    float per_phase;        /* 1 / phase_step */
    float most_spike;       /* over a wave's size; beyond it, the wave is too narrow for a heart */
} sw_quality_ecg_config;

/* A wave's slopes, as `points` times `scale`. */
typedef struct {
    float scale;
    int8_t points[SW_QUALITY_ECG_POINTS];
} sw_wave_shape;

typedef struct {
    sw_quality_log log;
    float smooth[2];
    int32_t phase;   /* since the last step */
    float last_step; /* the smoothed signal at that time */
    float baseline;
    float ring[SW_QUALITY_ECG_RING];
    sw_wave_shape shapes[SW_QUALITY_ECG_SHAPES];
    /* Prominences: of the wave that is passing, and what a wave must reach by recent waves and by
     * the last beat. */
    float wave, level, beat;
    /* Since the last wave: */
    float prominence_sum;
    float swing_sum; /* of the distance from the baseline, by sample */
    float spike;     /* the most that smoothing took away */
    uint32_t steps;
    float evidence;
    uint32_t streak; /* the slots through which the evidence has gone the same way */
    bool rising;
    uint8_t newest;   /* in the ring */
    uint8_t wave_wait; /* steps until the wave is judged; 0 if there is none */
    uint8_t waves;    /* so far; it stays below twice the number of shapes */
} sw_quality_ecg_state;

extern const sw_hooks sw_quality_ecg_hooks;

#ifdef __cplusplus
}
#endif

#endif
