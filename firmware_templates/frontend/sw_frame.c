#include "sw_frame.h"

sw_series sw_frame_channel(const sw_frontend *frontend, uint32_t channel)
{
    const uint32_t channels = frontend->config->channels;
    return (sw_series){frontend->frame + frontend->padding * channels + channel,
                       frontend->config->length - frontend->padding, channels};
}

sw_series sw_series_part(sw_series series, uint32_t part, uint32_t parts)
{
    const uint32_t start = part * series.length / parts, stop = (part + 1) * series.length / parts;
    series.x += start * series.stride;
    series.length = stop > start ? stop - start : series.length > 0;
    return series;
}

float sw_series_mean(sw_series series)
{
    float sum = 0.0f;
    for (uint32_t t = 0; t < series.length; t++) {
        sum += series.x[t * series.stride];
    }
    return series.length ? sum / (float)series.length : 0.0f;
}

void sw_frame_forget(sw_frontend *frontend, const sw_stage *stage)
{
    *(sw_held_group *)sw_state(frontend, stage) = 0;
}

bool sw_frame_is_new(const sw_frontend *frontend, const sw_stage *stage, uint32_t group)
{
    sw_held_group *held = sw_state(frontend, stage);
    const bool is_new = *held != group + 1;
    *held = group + 1;
    return is_new;
}

static float value(const sw_frontend *frontend, const sw_stage *stage, uint32_t index)
{
    (void)stage;
    return frontend->frame[index];
}

const sw_hooks sw_frame_hooks = {.value = value};
