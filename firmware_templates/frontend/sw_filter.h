/* Filters neighbouring channels, sample by sample. The buffer holds two floats per section and channel. */
#ifndef SW_FILTER_H
#define SW_FILTER_H

#include "sw_stage.h"

#ifdef __cplusplus
extern "C" {
#endif

typedef struct {
    const float *sections; /* as sw_sections.h describes */
    uint32_t count;    /* one or more */
    uint32_t first_channel, channels;
} sw_filter_config;

extern const sw_hooks sw_filter_hooks;

#ifdef __cplusplus
}
#endif

#endif
