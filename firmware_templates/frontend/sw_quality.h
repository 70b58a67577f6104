/* What the quality stages of ECG and EEG share: a log of when the signal was usable, and the rule
 * that judges a frame by it. Time is cut into slots, and a set of slots is a mask whose bit 0 is
 * the present one. A stage may revise the log, since it often knows only later what it has seen. */
#ifndef SW_QUALITY_H
#define SW_QUALITY_H

#include "sw_stage.h"

#ifdef __cplusplus
extern "C" {
#endif

#define SW_QUALITY_SLOTS 32

typedef struct {
    uint32_t slot;      /* in sensor samples; only a strip may be longer than all the slots */
    float least_usable; /* the share of a frame that must be usable */
    bool beats;         /* a frame is judged by the slot of its R alone */
    uint8_t bit;        /* its own, in the front end's `noisy` */
} sw_quality_config;

typedef struct {
    uint32_t usable;
    uint32_t unjudged;     /* the slots that have begun since the stage last cleared this */
    uint32_t older_usable; /* how many usable slots have left the mask */
    uint32_t in_slot;      /* samples so far in the present slot */
} sw_quality_log;

/* Begins a slot, which starts out with the verdict of the last. */
void sw_quality_begin_slot(sw_frontend *frontend, sw_quality_log *log,
                           const sw_quality_config *config);

/* Counts a sample. True if a slot must begin with it. */
static inline bool sw_quality_count(sw_quality_log *log, const sw_quality_config *config)
{
    return log->in_slot++ == config->slot;
}

/* Two hooks for a stage whose config and state begin with the structs above. The first sets
 * SW_QUALITY_NOISY if too little of the frame was usable; the second is 1 for a usable slot. */
void sw_quality_finish(sw_frontend *frontend, const sw_stage *stage);
float sw_quality_value(const sw_frontend *frontend, const sw_stage *stage, uint32_t slot);

#ifdef __cplusplus
}
#endif

#endif
