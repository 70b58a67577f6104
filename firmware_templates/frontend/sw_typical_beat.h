/* The typical beat of a strip, in every lead, as the frame. It is a weighted mean of the beats, in
 * which one that is unlike the mean so far counts for little. A beat is left out if the detector
 * tells of it only after it has left the ring, as it does while it learns.
 * The buffer holds the mean, and then a ring of the latest samples. */
#ifndef SW_TYPICAL_BEAT_H
#define SW_TYPICAL_BEAT_H

#include "sw_stage.h"

#ifdef __cplusplus
extern "C" {
#endif

#define SW_TYPICAL_BEAT_QUEUE 4

typedef struct {
    uint32_t ring;      /* samples */
    uint32_t before;    /* samples of the beat that precede R */
    float ratio;        /* resampled samples per sample of the sensor */
    float filter_delay; /* how much the filters delay R, in sensor samples */
} sw_typical_beat_config;

typedef struct {
    sw_time peaks[SW_TYPICAL_BEAT_QUEUE]; /* a ring of the latest */
    uint32_t told, taken;                 /* how many peaks have entered it, and left it */
    uint32_t next, filled;                /* of the ring of samples */
    float weight;                         /* of the beats in the mean */
} sw_typical_beat_state;

extern const sw_hooks sw_typical_beat_hooks;

#ifdef __cplusplus
}
#endif

#endif
