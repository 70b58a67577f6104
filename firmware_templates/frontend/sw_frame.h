/* The frame as the filters leave it: each channel less its first sample, and not normalised.
 *
 * The general inputs read it. Each works out a value only when a model asks for it, and remembers
 * the latest group of values that come about together. A model that reads few values, in order,
 * thus pays for no others. */
#ifndef SW_FRAME_H
#define SW_FRAME_H

#include "sw_stage.h"

#ifdef __cplusplus
extern "C" {
#endif

/* One channel of a frame, or a part of it. Sample t is x[t * stride]. */
typedef struct {
    const float *x;
    uint32_t length, stride;
} sw_series;

/* A channel without the padding before a short strip. Its length may be 0. */
sw_series sw_frame_channel(const sw_frontend *frontend, uint32_t channel);

/* One of `parts` equal parts. A part has a sample at least, unless the series has none. */
sw_series sw_series_part(sw_series series, uint32_t part, uint32_t parts);

/* 0 for a series with no samples. */
float sw_series_mean(sw_series series);

/* Which group of values a stage holds: the number of the group plus 1, or 0 for none. */
typedef uint32_t sw_held_group;

/* For a stage whose state is an sw_held_group. The first is its `finish` hook. The second is true
 * if the stage must work the group out, which from then on counts as held. */
void sw_frame_forget(sw_frontend *frontend, const sw_stage *stage);
bool sw_frame_is_new(const sw_frontend *frontend, const sw_stage *stage, uint32_t group);

/* Gives the whole frame, as [time][channel]. */
extern const sw_hooks sw_frame_hooks;

#ifdef __cplusplus
}
#endif

#endif
