/* The 17 features of one EEG channel, from a summary whose size does not grow with the window. */
#ifndef SW_SUMMARY_H
#define SW_SUMMARY_H

#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

typedef enum {
    SW_FEATURE_DEVIATION,
    SW_FEATURE_ACTIVITY,
    SW_FEATURE_MOBILITY,
    SW_FEATURE_COMPLEXITY,
    SW_FEATURE_SKEWNESS,
    SW_FEATURE_KURTOSIS,
    SW_FEATURE_THETA,
    SW_FEATURE_ALPHA,
    SW_FEATURE_BETA,
    SW_FEATURE_THETA_SHARE,
    SW_FEATURE_ALPHA_SHARE,
    SW_FEATURE_BETA_SHARE,
    SW_FEATURE_THETA_OVER_ALPHA,
    SW_FEATURE_ALPHA_OVER_BETA,
    SW_FEATURE_SHANNON,
    SW_FEATURE_TSALLIS,
    SW_FEATURE_RENYI,
    SW_FEATURE_COUNT
} sw_feature;

enum { SW_SUMMARY_BANDS = 3, SW_SUMMARY_BINS = 20 };

/* Nothing but floats, each a mean over the batches that it covers. */
typedef struct {
    struct {
        float mean, variance;
    } moments[3]; /* of the signal, and of its first and second difference */
    float skewness, kurtosis;
    float power[SW_SUMMARY_BANDS], total_power;
    float shares[SW_SUMMARY_BINS]; /* of the samples, in bins across each batch's range */
} sw_summary;

typedef struct {
    uint32_t length;          /* of a batch */
    float turn_cos, turn_sin; /* of 2 pi / length */
    /* Goertzel's coefficient 2 cos(2 pi k / length) for each frequency k of each band in turn, and
     * then one spare, since they are read in pairs. */
    const float *goertzel;
    const uint16_t *band_sizes;
    uint32_t odd_bands; /* a bit for each band whose first k is odd */
} sw_summary_config;

/* Summarises a batch, as far as the features in the mask `wanted` need it, and overwrites `batch`.
 * `history` carries the last sample and the last difference from one batch to the next. */
void sw_summarize(const sw_summary_config *config, uint32_t wanted, float *batch, float history[2],
                  sw_summary *summary);

/* Adds a batch to a summary of `count` others. With a count of 0 it replaces the summary. */
void sw_summary_merge(sw_summary *summary, uint32_t count, const sw_summary *batch);

/* A quotient whose divisor is 0, as on a flat channel, is 0. */
float sw_summary_feature(const sw_summary *summary, sw_feature feature);

#ifdef __cplusplus
}
#endif

#endif
