/* Heart rate and its variability, from the R peaks inside a window, or from the interval that ends
 * in it if it holds one peak. With no interval, or while the detector is unsure, all values are 0.
 * With one, SDNN and RMSSD are. The buffer holds the intervals. */
#ifndef SW_HRV_H
#define SW_HRV_H

#include "sw_intervals.h"
#include "sw_stage.h"

#ifdef __cplusplus
extern "C" {
#endif

typedef struct {
    uint32_t capacity;
    float sample_ms;
    float longest; /* in sensor samples, of an interval that begins before the window */
    bool peaks_repeat; /* the detector reports all peaks of each window, old ones too */
} sw_hrv_config;

typedef struct {
    sw_intervals intervals;
    float values[SW_HRV_COUNT];
} sw_hrv_state;

extern const sw_hooks sw_hrv_hooks;

#ifdef __cplusplus
}
#endif

#endif
