/* Features of the heart's rhythm over a window or a strip, from one channel.
 *
 * It keeps the intervals and shapes of the latest beats. A window is described by those inside it.
 * A strip with more beats than are kept is described each time that all have been replaced, and its
 * values are the mean of those descriptions, each weighted by its new beats. With fewer than
 * SW_RHYTHM_FEWEST_BEATS, every value is 0.
 *
 * The buffer:
 *
 *     capacity floats      the intervals, for sw_intervals_add
 *     capacity floats      sw_rhythm_beats.rr
 *     capacity floats      sw_rhythm_beats.scratch
 *     history floats       a ring of the latest samples          \ only where a feature
 *     capacity sw_shapes   a ring of the beats' shapes           / needs shapes
 */
#ifndef SW_RHYTHM_H
#define SW_RHYTHM_H

#include "sw_intervals.h"
#include "sw_rhythm_intervals.h"
#include "sw_rhythm_shapes.h"
#include "sw_stage.h"

#ifdef __cplusplus
extern "C" {
#endif

#define SW_RHYTHM_FEATURES 43
#define SW_RHYTHM_QUEUE 12 /* more peaks than a detector reports at once */

typedef struct {
    /* NULL for one that the model does not read: it reads as 0, and the linker drops its code. */
    sw_rhythm_feature *features[SW_RHYTHM_FEATURES];
    /* sw_rhythm_compare_shapes, or NULL where no feature needs shapes. */
    void (*compare_shapes)(sw_rhythm_beats *beats);
    uint32_t channel;
    uint32_t capacity; /* in beats, up to SW_RHYTHM_MOST_BEATS */
    uint32_t history;  /* in resampled samples; 0 where no feature needs shapes */
    bool strips;
    float sensor_hz, resampled_hz;
    /* In sensor samples: */
    float filter_delay;
    float wait; /* from R until all of the beat has arrived. The beat is added only then. */
    uint32_t least_wait; /* that, rounded down */
} sw_rhythm_config;

typedef struct {
    sw_time waiting[SW_RHYTHM_QUEUE];
    uint32_t waiting_count;
    sw_intervals intervals;
    sw_time newest; /* when the sensor gave what is now the newest sample of the history */
    uint32_t next_sample, next_shape;
    /* Of a strip: the beats that `earlier` describes, and those that have come since. */
    uint32_t earlier_beats, new_beats;
    float earlier[SW_RHYTHM_FEATURES];
    float values[SW_RHYTHM_FEATURES];
} sw_rhythm_state;

extern const sw_hooks sw_rhythm_hooks;

#ifdef __cplusplus
}
#endif

#endif
