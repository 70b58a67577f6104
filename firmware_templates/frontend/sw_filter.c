#include "sw_filter.h"

#include "sw_sections.h"

static bool push(sw_frontend *frontend, const sw_stage *stage, float *sample)
{
    const sw_filter_config *config = stage->config;
    float *state = sw_buffer(frontend, stage);
    float *x = sample + config->first_channel, *const end = x + config->channels;
    do {
        const float *row = config->sections;
        float value = *x;
        uint32_t left = config->count;
        do {
            value = sw_section(row, state, value);
            row += SW_SECTION_FLOATS;
            state += 2;
        } while (--left);
        *x = value;
    } while (++x < end);
    return true;
}

const sw_hooks sw_filter_hooks = {.push = push};
