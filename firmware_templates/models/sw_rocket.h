/* Features after MiniRocket (Dempster, Schmidt and Webb, 2021). A kernel has nine taps, and adds
 * three of them, less a third of all nine. A feature is the share of its outputs that lie above a
 * bias. Features come in groups, which share what their kernels slide over. */
#ifndef SW_ROCKET_H
#define SW_ROCKET_H

#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

#define SW_ROCKET_MIXED 3
#define SW_ROCKET_MOST_DILATION 32

/* The kernels slide over a mix of channels, less its mean. Beyond the frame it counts as 0. */
typedef struct {
    float gains[SW_ROCKET_MIXED]; /* a gain of 0 ends the mix */
    uint16_t channels[SW_ROCKET_MIXED];
    uint16_t start, count, stride; /* the times on which the kernels are centred */
    uint16_t dilation;             /* from one tap to the next, in strides */
    uint16_t features;
    uint16_t differenced;  /* 1: take each sample less the one before */
    uint16_t standardised; /* 1: divide by the deviation within the frame */
} sw_rocket_group;

/* Features of one kernel follow one another. */
typedef struct {
    uint16_t taps; /* the three that are added, in four bits each */
    uint16_t bias; /* the upper half of a float */
} sw_rocket_feature;

/* `frame` is [length][channels]. Writes one share for each feature. */
void sw_rocket_run(const sw_rocket_group *groups, uint32_t group_count,
                   const sw_rocket_feature *features, const float *frame, uint32_t length,
                   uint32_t channels, float *shares);

#ifdef __cplusplus
}
#endif

#endif
