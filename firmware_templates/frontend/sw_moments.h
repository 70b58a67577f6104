/* Moments and quantiles of each channel, of its steps and of their steps, over parts of the frame.
 * Values are in the order [channel][order of difference][part][statistic]. The buffer holds the
 * statistics of one part. */
#ifndef SW_MOMENTS_H
#define SW_MOMENTS_H

#include "sw_frame.h"

#ifdef __cplusplus
extern "C" {
#endif

enum {
    SW_MOMENTS_MEAN,
    SW_MOMENTS_LOG_DEVIATION,
    /* The least value, the quartiles and the greatest value. */
    SW_MOMENTS_QUANTILES,
    /* The statistics from here on do not depend on gain or offset. */
    SW_MOMENTS_SKEWNESS = SW_MOMENTS_QUANTILES + 5,
    SW_MOMENTS_LOG_KURTOSIS,
    SW_MOMENTS_CROSSINGS,     /* of the mean, for each sample */
    SW_MOMENTS_LOG_ROUGHNESS, /* the size of the steps, over the deviation */
    /* The quantiles at 0, 5, 25, 50, 75, 95 and 100%, in deviations from the mean. */
    SW_MOMENTS_SCORES,
    SW_MOMENTS_COUNT = SW_MOMENTS_SCORES + 7
};

/* The quantiles of a longer part are those of this many samples, evenly spread. */
#define SW_MOMENTS_MOST_SORTED 256

typedef struct {
    uint32_t orders;
    /* Parts are numbered as in a heap: 1 is the frame, 2 and 3 its halves, 4 to 7 its quarters. */
    uint32_t first_part, parts;
    uint32_t statistics;   /* the first so many are given */
    const float *dc_gains; /* by channel: how much of the first sample the filters would pass */
} sw_moments_config;

typedef sw_held_group sw_moments_state;

extern const sw_hooks sw_moments_hooks;

#ifdef __cplusplus
}
#endif

#endif
