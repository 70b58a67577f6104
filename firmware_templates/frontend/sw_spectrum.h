/* The spectrum of each channel, by Welch's method: segments overlap by half or more, and each has
 * its mean taken out and a taper applied. The buffer holds one channel's power in bins 1 to
 * size / 2, and then its summary. */
#ifndef SW_SPECTRUM_H
#define SW_SPECTRUM_H

#include "sw_frame.h"

#ifdef __cplusplus
extern "C" {
#endif

#define SW_SPECTRUM_MOST_SIZE 256

enum {
    SW_SPECTRUM_LOG_POWER,
    SW_SPECTRUM_LOG_PEAK_BIN,
    SW_SPECTRUM_LOG_PEAK_SHARE,
    SW_SPECTRUM_LOG_MEAN_BIN,
    SW_SPECTRUM_ENTROPY,
    SW_SPECTRUM_FLATNESS, /* the mean of the log shares */
    SW_SPECTRUM_SUMMARY
};

typedef struct {
    uint32_t size; /* of the transform */
    const float *cosines;
    /* With bands, a channel gives its summary, the log power of each band, and the log share of
     * each. Without, it gives the log power of each bin, less their mean. */
    uint32_t bands;
    const uint8_t *edges; /* band b has the bins above edges[b], up to edges[b + 1] */
} sw_spectrum_config;

typedef sw_held_group sw_spectrum_state;

/* Adds the power of the series' segments, and returns their number. With a `count` of weights, it
 * is the power of the weighted steps of so many channels, which reach one sample further. */
uint32_t sw_spectrum_add(const sw_spectrum_config *config, sw_series series, const float *weights,
                         uint32_t count, float *power);

/* Turns the power in each bin into its share, and writes the summary after the bins. */
void sw_spectrum_summarise(const sw_spectrum_config *config, uint32_t segments, float *power);

extern const sw_hooks sw_spectrum_hooks;

#ifdef __cplusplus
}
#endif

#endif
