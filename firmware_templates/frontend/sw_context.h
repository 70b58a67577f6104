/* How a beat compares with the person's beats that came on time. It follows the rr stage, and
 * appends its values to that one's. The buffer holds the mean slopes of the P wave and the QRS. */
#ifndef SW_CONTEXT_H
#define SW_CONTEXT_H

#include "sw_stage.h"

#ifdef __cplusplus
extern "C" {
#endif

typedef struct {
    uint32_t channel;
    uint32_t first;   /* the index of its first value */
    uint32_t p_start; /* where the P wave starts in the frame */
    uint32_t p_length, qrs_length;
} sw_context_config;

typedef struct {
    float shape_weight, usual_weight, p_weight; /* for sw_share */
    float usual_novelty, usual_width;
    float values[3];
} sw_context_state;

extern const sw_hooks sw_context_hooks;

#ifdef __cplusplus
}
#endif

#endif
