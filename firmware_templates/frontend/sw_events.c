#include "sw_events.h"

#include "sw_math.h"

static bool push(sw_frontend *frontend, const sw_stage *stage, float *sample)
{
    const sw_events_config *config = stage->config;
    sw_events_state *state = sw_state(frontend, stage);
    uint8_t *ring = (uint8_t *)sw_buffer(frontend, stage);
    (void)sample;
    if (sw_abs(frontend->raw[frontend->config->channels]) > 0.0f) {
        ring[state->next / 8] |= (uint8_t)(1u << state->next % 8);
    }
    if (++state->next == config->wait) {
        state->next = 0;
    }
    const uint8_t oldest = (uint8_t)(1u << state->next % 8);
    if (ring[state->next / 8] & oldest) {
        ring[state->next / 8] ^= oldest;
        frontend->ready = true;
        frontend->position = frontend->now + 1 - config->wait;
    }
    return true;
}

const sw_hooks sw_events_hooks = {.push = push};
