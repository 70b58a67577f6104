#include "sw_backward.h"

#include "sw_normalize.h"
#include "sw_sections.h"

static void finish(sw_frontend *frontend, const sw_stage *stage)
{
    const sw_backward_config *config = stage->config;
    const uint32_t channels = frontend->config->channels, length = frontend->config->length;
    float *state = sw_buffer(frontend, stage);
    for (uint32_t c = 0; c < config->channels; c++) {
        float *x = frontend->frame + config->first_channel + c;
        /* Start as if settled on the mean. The last sample could be the top of an R peak. */
        const float mean = sw_center(x, length, channels).shift;
        for (uint32_t i = 0; i < 2 * config->count; i++) {
            state[i] = 0.0f;
        }
        for (uint32_t t = length; t--;) {
            float *at = x + t * channels;
            *at = sw_sections_run(config->sections, config->count, state, *at - mean) +
                  config->dc_gain * mean;
        }
    }
}

const sw_hooks sw_backward_hooks = {.finish = finish};
