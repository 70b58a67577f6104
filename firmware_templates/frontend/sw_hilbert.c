#include "sw_hilbert.h"

static bool push(sw_frontend *frontend, const sw_stage *stage, float *sample)
{
    const sw_hilbert_config *config = stage->config;
    const sw_qrs_config *shared = &config->qrs;
    sw_hilbert_state *state = sw_state(frontend, stage);
    float *history = sw_buffer(frontend, stage);
    if (!sw_qrs_add(&state->qrs, shared, sample)) {
        return true;
    }
    const float newest = sw_qrs_step(&state->qrs, shared, history);
    float transform = 0.0f;
    for (uint32_t i = 1; i < config->taps; i++) {
        transform += config->kernel[i] * (sw_qrs_ago(&state->qrs, shared, history, i) - newest);
    }
    if (!sw_qrs_climb(frontend, &state->qrs, shared, history, transform * transform)) {
        return true;
    }

    const float refractory = (float)(shared->refractory * shared->decimation);
    for (const sw_candidate *next; (next = sw_qrs_next(&state->qrs)) != NULL;) {
        const float since = sw_abs(sw_elapsed(state->beat.time, next->time));
        if (next->height < config->threshold * state->qrs.level ||
            sw_qrs_is_faint(&state->qrs, next)) {
            sw_qrs_doubt(frontend, &state->qrs, shared, next, since);
        } else if (state->beat.height == 0.0f ||
                   (since >= refractory && !sw_qrs_is_t_wave(shared, &state->beat, next))) {
            sw_qrs_learn(&state->qrs, next->height, 0.125f);
            sw_stage_peak(frontend, next->time);
            state->beat = *next;
        }
    }
    return true;
}

const sw_hooks sw_hilbert_hooks = {.push = push};
