/* What a stage of the front end is, and what it may ask of the front end.
 *
 * The stage NAME is sw_NAME.c and sw_NAME.h. They define `const sw_hooks sw_NAME_hooks` and, if it
 * needs them, the types sw_NAME_config and sw_NAME_state. Its state and its buffer of floats are
 * all zero after a restart.
 */
#ifndef SW_STAGE_H
#define SW_STAGE_H

#include <stddef.h>

#include "sw_frontend.h"

#ifdef __cplusplus
extern "C" {
#endif

typedef struct sw_stage sw_stage;

/* A time in sensor samples. It is split, since a float alone would lose precision within hours. */
typedef struct {
    uint32_t sample;
    float fraction; /* added to `sample` */
} sw_time;

/* Each may be NULL. Stages are called in the order of the configuration. */
typedef struct {
    /* One sample of every channel, less the first since the restart. The stage may change it.
     * It goes on to the next stage if this returns true. */
    bool (*push)(sw_frontend *frontend, const sw_stage *stage, float *sample);
    /* A detector has found an R peak. */
    void (*peak)(sw_frontend *frontend, const sw_stage *stage, sw_time time);
    /* A frame is complete: its last sample has been pushed. The stage may set quality bits. A strip
     * may have several frames, which all begin at its start, and the last may have no samples. */
    void (*finish)(sw_frontend *frontend, const sw_stage *stage);
    /* One value of the input that this stage gives. */
    float (*value)(const sw_frontend *frontend, const sw_stage *stage, uint32_t index);
} sw_hooks;

struct sw_stage {
    const sw_hooks *hooks;
    const void *config;
    uint32_t state_offset; /* bytes from the start of the memory */
    uint32_t buffer_offset;
};

/* Values as integers of the same order, which compare faster than floats. */
typedef struct {
    int32_t lowest, highest;
} sw_range;

/* What the front end remembers of a channel's raw samples. These follow it in its memory. */
typedef struct {
    float first; /* the offset that the stages do not see: the first sample, unless that was wild */
    int32_t last;
    sw_range range, earlier; /* since the last review, and between the last two */
    uint32_t run; /* how many in a row have been equal; 0 until the first number */
} sw_channel;

/* This many equal samples in a row count as flat, or clipped. */
typedef struct {
    uint32_t flat_run, clipped_run;
} sw_limits;

#define SW_NO_LIMIT UINT32_MAX /* for a channel that may stand still */

typedef struct {
    const sw_limits *limits; /* by channel */
    uint32_t clipped_after;  /* before this, any smooth crest could be the highest so far */
    uint32_t review;         /* the time between reviews of the ranges */
} sw_faults_config;

struct sw_frontend_config {
    const sw_stage *stages;
    const sw_stage *stages_end;
    const sw_stage *inputs[SW_INPUT_COUNT];
    const sw_stage *baselines[SW_INPUT_COUNT]; /* subtracted from the inputs; may be NULL */
    uint32_t channels;
    uint32_t length; /* of a frame, after resampling */
    /* In sensor samples: */
    uint32_t span;  /* from a window's or beat's start to its position */
    uint32_t first; /* until the first window ends */
    uint32_t hop;   /* 0 where there are no windows */
    uint32_t calibration;
    sw_faults_config faults;
    /* In bytes from the start of the memory: */
    uint32_t channels_offset; /* an sw_channel for each */
    uint32_t sample_offset;   /* the sample that the stages work on */
    uint32_t kept_offset;     /* what lies beyond this survives a restart */
    uint32_t memory_bytes;
    bool strips;
};

/* While leaving rest, calibration is over, but frames still overlap it and are not given. */
enum { SW_PHASE_RUNNING, SW_PHASE_CALIBRATING, SW_PHASE_LEAVING_REST };

static inline void *sw_memory_at(const sw_frontend *frontend, uint32_t offset)
{
    return (char *)frontend + offset;
}

static inline void *sw_state(const sw_frontend *frontend, const sw_stage *stage)
{
    return sw_memory_at(frontend, stage->state_offset);
}

static inline float *sw_buffer(const sw_frontend *frontend, const sw_stage *stage)
{
    return (float *)sw_memory_at(frontend, stage->buffer_offset);
}

static inline sw_channel *sw_channels(const sw_frontend *frontend)
{
    return (sw_channel *)sw_memory_at(frontend, sizeof(sw_frontend));
}

/* Sensor samples since the frame began. For use in `finish`. */
static inline uint32_t sw_frame_age(const sw_frontend *frontend)
{
    const sw_frontend_config *config = frontend->config;
    return config->strips ? frontend->now : frontend->now - frontend->position + config->span;
}

/* Sensor samples from `earlier` to `later`, also where the count has wrapped. */
static inline float sw_elapsed(sw_time earlier, sw_time later)
{
    return (float)(int32_t)(later.sample - earlier.sample) + (later.fraction - earlier.fraction);
}

static inline float sw_since(const sw_frontend *frontend, sw_time earlier)
{
    return (float)(int32_t)(frontend->now - earlier.sample) - earlier.fraction;
}

/* The flat, clipped and NaN bits of the latest `age` + 1 samples. While a sample is being pushed,
 * that one counts besides. */
uint32_t sw_faults(const sw_frontend *frontend, uint32_t age);

/* Pushes a sample through `stage` and those after it. */
void sw_stage_push(sw_frontend *frontend, const sw_stage *stage, float *sample);

/* Reports an R peak to every stage. Peaks must be reported in order of time. */
void sw_stage_peak(sw_frontend *frontend, sw_time time);

#ifdef __cplusplus
}
#endif

#endif
