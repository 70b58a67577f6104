/* The slope of log power against log frequency in one band, for some channels, from a multitaper
 * spectrum.
 *
 * A complex filter passes the band alone, so that only one output in several need be computed and
 * kept. The tapers are never stored: each follows from two numbers by a recurrence.
 */
#ifndef SW_SLOPE_H
#define SW_SLOPE_H

#include "sw_stage.h"

#ifdef __cplusplus
extern "C" {
#endif

/* Where a taper's recurrence starts. It grows by up to 60 orders of magnitude from there. */
#define SW_SLOPE_TAPER_START 1e-30f

/* Complex numbers are pairs of floats. */
typedef struct {
    uint32_t count;
    const uint16_t *channels;
    const float *band_pass; /* [taps], complex, for the oldest sample first */
    uint32_t taps;
    uint32_t decimation;
    uint32_t length; /* of an epoch, after decimation */

    uint32_t tapers;
    const float *eigenvalues; /* [tapers], less (length^2 - 1) / 4 */
    const float *scales;      /* [tapers]; each gives its taper unit energy */
    float curvature;          /* 1 - cos(2 pi W), for a half bandwidth of W cycles per sample */

    uint32_t fft_size;
    const float *cosines; /* as sw_fft.h describes */
    uint32_t first_bin, bins;

    /* The least-squares slope is `offset` plus this weighted sum of the bins' log powers. */
    const float *weights;
    float offset;
} sw_slope_config;

/* The buffer holds, for each channel, its slope, a ring of `taps` samples and a complex ring of
 * `length`; then the complex transform, and a power for each bin. */
typedef struct {
    uint32_t oldest_sample, oldest_output, since_output;
} sw_slope_state;

extern const sw_hooks sw_slope_hooks;

#ifdef __cplusplus
}
#endif

#endif
