#include "sw_waveform.h"

static float value(const sw_frontend *frontend, const sw_stage *stage, uint32_t index)
{
    const sw_waveform_config *config = stage->config;
    const sw_series series = sw_frame_channel(frontend, index / config->parts);
    float *mean = sw_buffer(frontend, stage);
    if (sw_frame_is_new(frontend, stage, index / config->parts)) {
        *mean = sw_series_mean(series);
    }
    return sw_series_mean(sw_series_part(series, index % config->parts, config->parts)) - *mean;
}

const sw_hooks sw_waveform_hooks = {.finish = sw_frame_forget, .value = value};
