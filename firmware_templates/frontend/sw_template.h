/* What is left of a beat's P wave, QRS and T wave once the person's template is subtracted. It
 * appends its values to those of the stage before it. The buffer holds the template: the mean
 * slopes of one channel, over the beats that came on time. */
#ifndef SW_TEMPLATE_H
#define SW_TEMPLATE_H

#include "sw_stage.h"

#ifdef __cplusplus
extern "C" {
#endif

#define SW_TEMPLATE_WAVES 3

typedef struct {
    uint32_t channel;
    uint32_t first;           /* the index of its first value */
    uint32_t stages_after_rr; /* how far this stage is from the rr stage */
    /* In the frame: where the P wave, the QRS and the T wave start, and where the last ends.
     * The frame must have one sample before the first edge, and two from the last edge on. */
    const uint32_t *edges;
} sw_template_config;

typedef struct {
    float template_weight, usual_weight; /* for sw_share */
    uint32_t credit;                     /* for sw_outvoted */
    float usual[SW_TEMPLATE_WAVES];
    float values[SW_TEMPLATE_WAVES + 1]; /* each wave's residual, then the previous beat's QRS's */
} sw_template_state;

extern const sw_hooks sw_template_hooks;

#ifdef __cplusplus
}
#endif

#endif
