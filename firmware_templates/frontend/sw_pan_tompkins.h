/* Pan and Tompkins's detector: band-pass, slope, square and moving mean, under thresholds that
 * follow the heights of beats and of noise. The buffer holds the history, and then the squares. */
#ifndef SW_PAN_TOMPKINS_H
#define SW_PAN_TOMPKINS_H

#include "sw_qrs.h"

#ifdef __cplusplus
extern "C" {
#endif

typedef struct {
    sw_qrs_config qrs;
    /* The band-pass: the denominators of its two sections, less the leading 1, and its gain. */
    const float *poles;
    float gain;
    uint32_t width;    /* of the moving mean, in steps */
    float threshold;   /* as a share of the way from the noise's level to a beat's */
    float search_back; /* the share of the threshold that will do for a beat that is overdue */
} sw_pan_tompkins_config;

typedef struct {
    sw_qrs qrs;
    float smoothed[2], band[4]; /* the latest first */
    uint32_t next_square;
    float newer; /* the sum of the squares before that one */
    float noise;
    float interval;     /* the usual one, in sensor samples; 0 until there is one */
    sw_candidate beat;  /* the last; a height of 0 means none */
    sw_candidate spare; /* the best of those since that fell short */
} sw_pan_tompkins_state;

extern const sw_hooks sw_pan_tompkins_hooks;

#ifdef __cplusplus
}
#endif

#endif
