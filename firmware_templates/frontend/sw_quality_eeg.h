/* Tells whether each of its channels looks like EEG, a block of a second at a time. Every measure is a
 * ratio, so unit and gain do not matter. The buffer holds an sw_quality_eeg_channel for each. */
#ifndef SW_QUALITY_EEG_H
#define SW_QUALITY_EEG_H

#include "sw_quality.h"

#ifdef __cplusplus
extern "C" {
#endif

typedef struct {
    sw_quality_config log;
    uint32_t count;
    const uint16_t *channels;
    uint32_t block;     /* in sensor samples */
    const float *notch; /* one section, or NULL */
    /* The share of a sample in the running means that the high-passes take off: */
    float slow, fast;
    /* The share of the power that passes the fast high-pass must lie between these. */
    float least_fast, most_fast;
} sw_quality_eeg_config;

typedef struct {
    float notch[2], slow_mean, fast_means[2];
    float sum, power, fast_power; /* over the block so far */
    float usual_power;            /* follows the median of the blocks that are near it */
    uint32_t credit;              /* for sw_outvoted */
} sw_quality_eeg_channel;

typedef struct {
    sw_quality_log log;
    uint32_t in_block;
} sw_quality_eeg_state;

extern const sw_hooks sw_quality_eeg_hooks;

#ifdef __cplusplus
}
#endif

#endif
