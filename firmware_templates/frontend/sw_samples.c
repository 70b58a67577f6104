#include "sw_samples.h"

static void finish(sw_frontend *frontend, const sw_stage *stage)
{
    const sw_samples_config *config = stage->config;
    const uint32_t channels = frontend->config->channels;
    const uint32_t length = frontend->config->length - frontend->padding;
    const float *start = frontend->frame + frontend->padding * channels;
    /* Sensor samples since the window or the beat began. */
    const uint32_t age = frontend->now - frontend->position + frontend->config->span;
    float *norms = sw_buffer(frontend, stage);
    for (uint32_t c = 0; c < channels; c++) {
        const sw_channel *channel = sw_channels(frontend) + c;
        sw_norm norm = {0.0f, 1.0f};
        if (!config->normalize) {
            norm.shift = -config->dc_gains[c] * channel->first;
        } else if (length) {
            norm = config->normalize(start + c, length, channels);
            /* Do not amplify a filter's ringing where the sensor stood still throughout. */
            if (channel->run >= age) {
                norm.scale = 0.0f;
            }
        }
        norms[2 * c] = norm.shift;
        norms[2 * c + 1] = norm.scale;
    }
}

static float value(const sw_frontend *frontend, const sw_stage *stage, uint32_t index)
{
    const uint32_t channels = frontend->config->channels;
    const float *norm = sw_buffer(frontend, stage) + 2 * (index % channels);
    return index < frontend->padding * channels ? 0.0f : (frontend->frame[index] - norm[0]) * norm[1];
}

const sw_hooks sw_samples_hooks = {.finish = finish, .value = value};
