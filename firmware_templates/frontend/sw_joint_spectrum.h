/* One log spectrum of all channels, less its mean. The channels' steps are first whitened within the
 * frame: mixed so that they are uncorrelated and of equal size. A rhythm then shows as strongly as
 * in the best mix of the channels, whichever mix that is, so it does not matter where the sensors
 * sit. The buffer holds the spectrum and its summary, a triangle of weights, and one more row. */
#ifndef SW_JOINT_SPECTRUM_H
#define SW_JOINT_SPECTRUM_H

#include "sw_spectrum.h"

#ifdef __cplusplus
extern "C" {
#endif

typedef sw_spectrum_config sw_joint_spectrum_config;
typedef sw_held_group sw_joint_spectrum_state;

extern const sw_hooks sw_joint_spectrum_hooks;

#ifdef __cplusplus
}
#endif

#endif
