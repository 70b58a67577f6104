#include "sw_covariance.h"

#include "sw_math.h"
#include "sw_sections.h"

enum { SECTIONS = SW_COVARIANCE_SECTIONS, STATE_FLOATS = 2 * SECTIONS };

#define LEAST_DEVIATION 1e-9f

/* The filters start from rest in each frame, on each channel less its first sample there. */
static void add_up(const sw_frontend *frontend, const float *sections, uint32_t distances,
                   float *sums)
{
    const sw_series frame = sw_frame_channel(frontend, 0);
    const uint32_t channels = frame.stride;
    /* The outputs stand twice in a row, so that counting round needs no test. */
    float *states = sums + distances * channels, *outputs = states + STATE_FLOATS * channels;
    for (float *zeroed = sums; zeroed < outputs; zeroed++) {
        *zeroed = 0.0f;
    }
    for (uint32_t t = 0; t < frame.length; t++) {
        for (uint32_t c = 0; c < channels; c++) {
            const float x = frame.x[t * channels + c] - frame.x[c];
            outputs[c] = sw_sections_run(sections, SECTIONS, states + STATE_FLOATS * c, x);
            outputs[channels + c] = outputs[c];
        }
        for (uint32_t distance = 0; distance < distances; distance++) {
            for (uint32_t c = 0; c < channels; c++) {
                sums[distance * channels + c] += outputs[c] * outputs[c + distance];
            }
        }
    }
    for (uint32_t i = 0; i < distances * channels && frame.length; i++) {
        sums[i] /= (float)frame.length;
    }
}

static float value(const sw_frontend *frontend, const sw_stage *stage, uint32_t index)
{
    const sw_covariance_config *config = stage->config;
    const uint32_t channels = frontend->config->channels, count = config->distances * channels;
    const uint32_t band = index / count, at = index % count;
    const uint32_t channel = at % channels, distance = at / channels;
    float *products = sw_buffer(frontend, stage);
    if (sw_frame_is_new(frontend, stage, band)) {
        const float *sections = config->sections + band * SECTIONS * SW_SECTION_FLOATS;
        add_up(frontend, sections, config->distances, products);
    }
    const float own = sw_sqrt(products[channel]) + LEAST_DEVIATION;
    const float other = sw_sqrt(products[(channel + distance) % channels]) + LEAST_DEVIATION;
    return distance ? products[at] / own / other : sw_log(own);
}

const sw_hooks sw_covariance_hooks = {.finish = sw_frame_forget, .value = value};
