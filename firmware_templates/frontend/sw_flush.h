/* When a strip ends, repeats its last sample until that has left the resampler, so that the last
 * window ends with the strip. The buffer holds two floats per channel. */
#ifndef SW_FLUSH_H
#define SW_FLUSH_H

#include "sw_stage.h"

#ifdef __cplusplus
extern "C" {
#endif

typedef struct {
    uint32_t samples; /* by which the resampled stream trails the sensor */
} sw_flush_config;

extern const sw_hooks sw_flush_hooks;

#ifdef __cplusplus
}
#endif

#endif
