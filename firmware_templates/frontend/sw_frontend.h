/* The signal front end: raw samples in, a model's inputs out, a frame at a time.
 *
 * sw_frontend_config.h declares the memory and the settings of one front end:
 *
 *     static sw_frontend_memory memory;
 *     sw_frontend_init(&memory.frontend, &sw_frontend_settings);
 */
#ifndef SW_FRONTEND_H
#define SW_FRONTEND_H

#include <stdbool.h>
#include <stdint.h>

#include "sw_inputs.h"

#ifdef __cplusplus
extern "C" {
#endif

/* The indices of SW_INPUT_HRV. */
enum { SW_HRV_RATE_BPM, SW_HRV_MEAN_RR_MS, SW_HRV_SDNN_MS, SW_HRV_RMSSD_MS, SW_HRV_COUNT };

/* The bits of a frame's quality, which is 0 when nothing is wrong. */
enum {
    SW_QUALITY_FLAT = 1,          /* a channel stood still for too long: an ECG for a second */
    SW_QUALITY_CLIPPED = 2,       /* a channel stood at its highest or lowest value: an ECG for 20 ms */
    SW_QUALITY_NAN = 4,           /* a sample was no number; the one before it took its place */
    SW_QUALITY_NO_PEAKS = 8,      /* too few R peaks for the HRV or RR values */
    SW_QUALITY_UNCALIBRATED = 16, /* calibration is expected, and has not succeeded yet */
    SW_QUALITY_NOISY = 32,        /* noise, a lead that is off, or waves that may be no beats */
    /* A frame with any of these bits is not usable. */
    SW_QUALITY_UNUSABLE = SW_QUALITY_FLAT | SW_QUALITY_CLIPPED | SW_QUALITY_NAN | SW_QUALITY_NOISY
};

typedef struct sw_frontend_config sw_frontend_config;

/* The first member of an sw_frontend_memory. Callers may read `position` and `quality`. */
typedef struct {
    const sw_frontend_config *config;
    /* The frame's place: a window's or strip's end, or a beat's R, in samples since the restart. */
    uint32_t position;
    uint32_t quality;

    const float *raw;  /* the sample being pushed */
    float *frame;      /* [time][channel] before normalisation, if a stage keeps it */
    uint32_t now;      /* the index of the sample being pushed; it wraps */
    uint32_t next_end, next_review; /* the values of `now` for a window, and the channels' ranges */
    uint32_t fault_at[3]; /* by quality bit: the last sample that had the fault */
    float lag;         /* sensor samples by which the resampled stream trails `now` */
    uint8_t faults;    /* the bits for which `fault_at` is known */
    uint8_t noisy;     /* a bit for each quality stage that finds the present signal noisy */
    bool unsure;       /* the detector sees faint waves, and cannot tell whether they are beats */
    bool ready;        /* this push has completed a frame */
    uint8_t phase;     /* of calibration: an SW_PHASE of sw_stage.h */
    bool ended;        /* the frame is the one that ends a strip */
    uint32_t padding;  /* samples at the start of `frame` that precede a short strip */
} sw_frontend;

/* Forgets everything. `frontend` is the first member of the memory that `config` was made for. */
void sw_frontend_init(sw_frontend *frontend, const sw_frontend_config *config);

/* Begins a new stretch of signal, and keeps the calibration. */
void sw_frontend_restart(sw_frontend *frontend);

/* Restarts, and takes the configured time from now as the person at rest. No frame is given until
 * one lies wholly after that time. Without configured calibration this only restarts. */
void sw_frontend_calibrate(sw_frontend *frontend);

/* Takes one sample of every channel. True if a frame is ready; it is valid until the next push. */
bool sw_frontend_push(sw_frontend *frontend, const float *sample);

/* For strips, call this before each push. True if a window has just ended: its frame is then ready
 * until that push. A strip that ends there gives the frame by sw_frontend_finish instead. */
bool sw_frontend_window_ended(sw_frontend *frontend);

/* Ends a strip of any length, and gives its last frame. Restart before the next push. */
void sw_frontend_finish(sw_frontend *frontend);

/* One value of the frame, as the model takes it. The input must be a configured one. */
float sw_frontend_value(const sw_frontend *frontend, sw_input input, uint32_t index);

/* The same value with no baseline subtracted: the heart rate to show, for example. */
float sw_frontend_uncalibrated(const sw_frontend *frontend, sw_input input, uint32_t index);

#ifdef __cplusplus
}
#endif

#endif
