#include "sw_alarms.h"

#include "sw_alarm_bits.h"

/* A rate must come back inside its limit by this factor, so that its alarm does not flicker. */
#define MARGIN 1.05f

static void set(sw_alarms_state *state, uint32_t alarm, bool on)
{
    state->active = on ? state->active | alarm : state->active & ~alarm;
}

static void judge_rate(const sw_alarms_config *config, sw_alarms_state *state)
{
    uint32_t count = 0;
    float sum = 0.0f;
    while (count < SW_ALARMS_INTERVALS && (count < 2 || sum < config->rate_span)) {
        if (count + 1 >= state->beats) {
            return;
        }
        sum += state->intervals[count++];
    }
    const float mean = sum / (float)count;
    const float slow_mean = state->active & SW_ALARM_SLOW ? mean * MARGIN : mean;
    const float fast_mean = state->active & SW_ALARM_FAST ? mean / MARGIN : mean;
    set(state, SW_ALARM_SLOW, config->longest > 0.0f && slow_mean > config->longest);
    set(state, SW_ALARM_FAST, fast_mean < config->shortest);
}

static void peak(sw_frontend *frontend, const sw_stage *stage, sw_time time)
{
    const sw_alarms_config *config = stage->config;
    sw_alarms_state *state = sw_state(frontend, stage);
    for (uint32_t i = SW_ALARMS_INTERVALS - 1; i > 0; i--) {
        state->intervals[i] = state->intervals[i - 1];
    }
    state->intervals[0] = sw_elapsed(state->last, time);
    state->last = time;
    state->beats += state->beats <= SW_ALARMS_INTERVALS;
    set(state, SW_ALARM_PAUSE, config->pause > 0.0f && state->intervals[0] >= config->pause);
    judge_rate(config, state);
}

/* What the time since the latest beat says, before the next one comes. */
static void judge_silence(const sw_frontend *frontend, const sw_alarms_config *config,
                          sw_alarms_state *state)
{
    const float silence = sw_since(frontend, state->last) - config->late;
    if (config->pause > 0.0f && silence >= config->pause) {
        state->active |= SW_ALARM_PAUSE;
    }
    if (config->longest > 0.0f && silence > 2.0f * config->longest) {
        state->active |= SW_ALARM_SLOW;
    }
    if (silence > config->rate_span) {
        set(state, SW_ALARM_FAST, false);
    }
}

static void judge_quality(const sw_frontend *frontend, const sw_alarms_config *config,
                          sw_alarms_state *state)
{
    bool still = true;
    for (uint32_t c = 0; c < frontend->config->channels; c++) {
        still &= sw_channels(frontend)[c].run >= config->second;
    }
    if (still || frontend->noisy || sw_faults(frontend, config->tick)) {
        state->usable_for = 0;
        if (state->unusable_for < config->unusable) {
            state->unusable_for += config->tick;
        }
    } else if (state->usable_for < config->second) {
        state->usable_for += config->tick;
    } else {
        state->unusable_for = 0;
    }
    set(state, SW_ALARM_UNUSABLE, state->unusable_for >= config->unusable);
}

static bool push(sw_frontend *frontend, const sw_stage *stage, float *sample)
{
    const sw_alarms_config *config = stage->config;
    sw_alarms_state *state = sw_state(frontend, stage);
    (void)sample;
    if (++state->since_tick == config->tick) {
        state->since_tick = 0;
        state->learnt |= frontend->now >= config->learning;
        if (state->learnt) {
            judge_silence(frontend, config, state);
        }
        if (config->unusable) {
            judge_quality(frontend, config, state);
        }
    }
    return true;
}

const sw_hooks sw_alarms_hooks = {.push = push, .peak = peak};
