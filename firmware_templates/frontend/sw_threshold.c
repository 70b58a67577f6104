#include "sw_threshold.h"

#include "sw_math.h"
#include "sw_normalize.h"

static void finish(sw_frontend *frontend, const sw_stage *stage)
{
    const sw_threshold_config *config = stage->config;
    const uint32_t stride = frontend->config->channels, length = frontend->config->length;
    const uint32_t span = frontend->config->span;
    const float *x = frontend->frame + config->channel;
    const sw_norm norm = sw_minmax(x, length, stride);
    if (sw_channels(frontend)[config->channel].run >= span) {
        return;
    }
    uint32_t top = 0, earliest = 1;
    bool above = false;
    for (uint32_t t = 0; t <= length; t++) {
        if (t < length && (x[t * stride] - norm.shift) * norm.scale > config->level) {
            top = above && x[top * stride] >= x[t * stride] ? top : t;
            above = true;
            continue;
        }
        /* A top at the window's edge may be a slope. */
        if (above && top >= earliest && top + 1 < length) {
            const float *at = x + top * stride;
            const float time = (float)top + sw_vertex(*(at - stride), *at, at[stride]);
            sw_stage_peak(frontend, (sw_time){frontend->now - span, time * config->step});
            earliest = top + config->hold_off;
        }
        above = false;
    }
}

const sw_hooks sw_threshold_hooks = {.finish = finish};
