#include "sw_hrv.h"

#include "sw_math.h"

static void peak(sw_frontend *frontend, const sw_stage *stage, sw_time time)
{
    const sw_hrv_config *config = stage->config;
    sw_hrv_state *state = sw_state(frontend, stage);
    sw_intervals_add(&state->intervals, sw_buffer(frontend, stage), config->capacity, time);
}

static void finish(sw_frontend *frontend, const sw_stage *stage)
{
    const sw_hrv_config *config = stage->config;
    sw_hrv_state *state = sw_state(frontend, stage);
    const float *rr = sw_buffer(frontend, stage);
    /* How far the window reaches back from the latest peak. */
    const float reach = (float)sw_frame_age(frontend) - sw_since(frontend, state->intervals.last);

    uint32_t count = 0;
    float sum = 0.0f;
    while (count < state->intervals.count && sum + rr[count] <= reach) {
        sum += rr[count++];
    }
    /* A window of a slow heart can hold one beat alone. */
    if (count == 0 && state->intervals.count && reach >= 0.0f && rr[0] < config->longest) {
        sum = rr[count++];
    }
    if (frontend->unsure) {
        frontend->quality |= SW_QUALITY_NOISY;
        count = 0;
    }
    if (config->peaks_repeat || reach < -config->longest) {
        state->intervals.count = 0;
        state->intervals.begun = false;
    }
    for (uint32_t i = 0; i < SW_HRV_COUNT; i++) {
        state->values[i] = 0.0f;
    }
    if (count == 0) {
        frontend->quality |= SW_QUALITY_NO_PEAKS;
        return;
    }

    const float mean = sum / (float)count;
    float spread = 0.0f, steps = 0.0f;
    for (uint32_t i = 0; i < count; i++) {
        const float step = i ? rr[i] - rr[i - 1] : 0.0f;
        spread += (rr[i] - mean) * (rr[i] - mean);
        steps += step * step;
    }
    state->values[SW_HRV_MEAN_RR_MS] = mean * config->sample_ms;
    state->values[SW_HRV_RATE_BPM] = 60000.0f / state->values[SW_HRV_MEAN_RR_MS];
    state->values[SW_HRV_SDNN_MS] = sw_sqrt(spread / (float)count) * config->sample_ms;
    if (count > 1) {
        state->values[SW_HRV_RMSSD_MS] = sw_sqrt(steps / (float)(count - 1)) * config->sample_ms;
    }
}

static float value(const sw_frontend *frontend, const sw_stage *stage, uint32_t index)
{
    return ((const sw_hrv_state *)sw_state(frontend, stage))->values[index];
}

const sw_hooks sw_hrv_hooks = {.peak = peak, .finish = finish, .value = value};
