#include "sw_baseline.h"

#define UNFIT_FOR_BASELINE (SW_QUALITY_UNUSABLE | SW_QUALITY_NO_PEAKS)

static void finish(sw_frontend *frontend, const sw_stage *stage)
{
    const sw_baseline_config *config = stage->config;
    sw_baseline_state *state = sw_state(frontend, stage);
    float *mean = sw_buffer(frontend, stage);
    const bool resting = frontend->phase == SW_PHASE_CALIBRATING;
    state->offered += resting;
    if (resting && !(frontend->quality & UNFIT_FOR_BASELINE)) {
        const float frames = (float)++state->frames;
        for (uint32_t i = 0; i < config->size; i++) {
            mean[i] += (sw_frontend_uncalibrated(frontend, config->input, i) - mean[i]) / frames;
        }
    }
    if (!resting && 4 * state->frames < state->offered) {
        state->frames = state->offered = 0;
        for (uint32_t i = 0; i < config->size; i++) {
            mean[i] = 0.0f;
        }
    }
    if (state->frames == 0) {
        frontend->quality |= SW_QUALITY_UNCALIBRATED;
    }
}

const sw_hooks sw_baseline_hooks = {.finish = finish};
