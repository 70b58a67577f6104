/* The stage of sw_resample.h, for a ratio above 1. */
#ifndef SW_UPSAMPLE_H
#define SW_UPSAMPLE_H

#include "sw_resample.h"

#ifdef __cplusplus
extern "C" {
#endif

typedef sw_resample_config sw_upsample_config;
typedef sw_resample_state sw_upsample_state;

extern const sw_hooks sw_upsample_hooks;

#ifdef __cplusplus
}
#endif

#endif
