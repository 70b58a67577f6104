#include "sw_resample.h"

#include "sw_math.h"
#include "sw_upsample.h"

enum { REACH = SW_RESAMPLE_REACH, TAPS = SW_RESAMPLE_TAPS };
/* A channel's floats. The taps are always at the lower rate, so memory does not grow with the
 * ratio. Beyond either end is one more, so that the taps can move on while they are used. */
enum { LEAVING, FIRST_TAP, MIDDLE_TAP = FIRST_TAP + REACH - 1, ENTERING = TAPS + 1, FLOATS };

/* Of the taps before and after a time, each from the nearest outwards. */
typedef struct {
    const float *behind, *ahead;
} weights;

SW_OUT_OF_LINE void interpolate(const sw_resample_config *config, uint32_t phase, uint32_t period,
                                float *between)
{
    const uint32_t row = phase * config->steps / period;
    const float part = (float)(phase * config->steps - row * period) / (float)period;
    const float *behind = config->kernel + row * REACH;
    const float *ahead = config->kernel + (config->steps - row) * REACH;
    for (const float *end = behind + REACH; behind < end; behind++, ahead++, between++) {
        between[0] = behind[0] + part * (behind[REACH] - behind[0]);
        between[REACH] = ahead[0] + part * (ahead[-REACH] - ahead[0]);
    }
}

/* For the time that is phase / period of a sample past the middle tap. */
SW_ALWAYS_INLINE weights weights_at(const sw_resample_config *config, uint32_t phase,
                                    uint32_t period, float *scratch)
{
    if (period == config->steps) {
        return (weights){config->kernel + phase * REACH, config->kernel + (period - phase) * REACH};
    }
    interpolate(config, phase, period, scratch);
    return (weights){scratch, scratch + REACH};
}

/* The taps are partial outputs, to which each input is added. The last input before an output
 * moves them on. */
static bool push_down(sw_frontend *frontend, const sw_stage *stage, float *sample)
{
    const sw_resample_config *config = stage->config;
    sw_resample_state *state = sw_state(frontend, stage);
    float *taps = sw_buffer(frontend, stage);
    float *const end = taps + frontend->config->channels * FLOATS;
    const uint32_t phase = state->phase, up = config->up, down = config->down;
    const bool due = phase < up, moves = phase + up >= down;
    state->phase = moves ? phase + up - down : phase + up;
    if (due) {
        frontend->lag = (float)(phase + REACH * down) * config->lag_step;
    }
    if (phase == 0) { /* on a tap, where the sinc is 0 at every other */
        do {
            taps[MIDDLE_TAP] += config->kernel[0] * *sample;
            *sample++ = taps[LEAVING];
        } while ((taps += FLOATS) < end);
        return true;
    }
    const weights w = weights_at(config, phase, down, end);
    do {
        const float x = *sample;
        float *to = taps - moves;
        *sample++ = taps[LEAVING];
        SW_UNROLL(10)
        for (uint32_t i = 0; i < REACH; i++) {
            to[FIRST_TAP + i] = taps[FIRST_TAP + i] + w.behind[REACH - 1 - i] * x;
        }
        SW_UNROLL(10)
        for (uint32_t i = 0; i < REACH; i++) {
            to[MIDDLE_TAP + 1 + i] = taps[MIDDLE_TAP + 1 + i] + w.ahead[i] * x;
        }
        to[ENTERING] = 0.0f;
    } while ((taps += FLOATS) < end);
    return due;
}

/* The taps are inputs, which each output sums. */
static bool push_up(sw_frontend *frontend, const sw_stage *stage, float *sample)
{
    const sw_resample_config *config = stage->config;
    const uint32_t channels = frontend->config->channels;
    sw_resample_state *state = sw_state(frontend, stage);
    float *buffer = sw_buffer(frontend, stage);
    for (uint32_t c = 0; c < channels; c++) {
        float *taps = buffer + c * FLOATS;
        taps[ENTERING] = sample[c];
        for (uint32_t i = FIRST_TAP; i < ENTERING; i++) {
            taps[i] = taps[i + 1];
        }
    }
    for (; state->phase < config->up; state->phase += config->down) {
        const weights w = weights_at(config, state->phase, config->up, buffer + channels * FLOATS);
        for (uint32_t c = 0; c < channels; c++) {
            const float *middle = buffer + c * FLOATS + MIDDLE_TAP;
            float sum = 0.0f;
            for (uint32_t i = 0; i < REACH; i++) {
                sum += w.behind[i] * *(middle - i) + w.ahead[i] * middle[1 + i];
            }
            sample[c] = sum;
        }
        frontend->lag = REACH - (float)state->phase * config->lag_step;
        sw_stage_push(frontend, stage + 1, sample);
    }
    state->phase -= config->up;
    return false;
}

const sw_hooks sw_resample_hooks = {.push = push_down};
const sw_hooks sw_upsample_hooks = {.push = push_up};
