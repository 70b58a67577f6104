#include "sw_covariance.h"

#include "sw_math.h"
#include "sw_sections.h"

enum { SECTIONS = SW_COVARIANCE_SECTIONS, STATE_FLOATS = 2 * SECTIONS };

#define LEAST_DEVIATION 1e-9f

SW_ALWAYS_INLINE void filter(const float *rows, float *state, const float *x, const float *first,
                             uint32_t channels, float *output)
{
    uint32_t left = channels;
    do {
        float y = *x++ - *first++;
        SW_UNROLL(2)
        for (uint32_t i = 0; i < SECTIONS; i++, state += 2) {
            y = sw_section(rows + i * SW_SECTION_FLOATS, state, y);
        }
        output[0] = output[channels] = y;
        output++;
    } while (--left);
}

SW_ALWAYS_INLINE void add_products(const float *outputs, uint32_t channels, uint32_t distances,
                                   float *sum)
{
    for (const float *from = outputs; from != outputs + distances; from++) {
        const float *own = outputs, *other = from;
        uint32_t left = channels;
        do {
            *sum++ += *own++ * *other++;
        } while (--left);
    }
}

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
    /* A copy can stay in registers. */
    float rows[SECTIONS * SW_SECTION_FLOATS];
    SW_UNROLL(10)
    for (uint32_t i = 0; i < SECTIONS * SW_SECTION_FLOATS; i++) {
        rows[i] = sections[i];
    }
    for (const float *x = frame.x; x < frame.x + frame.length * channels; x += channels) {
        filter(rows, states, x, frame.x, channels, outputs);
        add_products(outputs, channels, distances, sums);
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
