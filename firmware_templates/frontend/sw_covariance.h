/* How the channels vary together in each of a bank of bands. Values are in the order
 * [band][distance][channel]. Distance 0 gives the channel's log deviation. Distance d gives its
 * correlation with the channel that lies d further on, counting round from the last to the first.
 * The buffer holds one band's sums of products, and then the filters' states and outputs. */
#ifndef SW_COVARIANCE_H
#define SW_COVARIANCE_H

#include "sw_frame.h"

#ifdef __cplusplus
extern "C" {
#endif

#define SW_COVARIANCE_SECTIONS 2

typedef struct {
    uint32_t distances;
    const float *sections; /* SW_COVARIANCE_SECTIONS for each band */
} sw_covariance_config;

typedef sw_held_group sw_covariance_state;

extern const sw_hooks sw_covariance_hooks;

#ifdef __cplusplus
}
#endif

#endif
