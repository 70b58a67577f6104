#include "sw_pulse.h"

#include "sw_sections.h"

#define REFRACTORY_SECONDS 0.27f
#define FIRST_WAIT_SECONDS 1.0f /* for a larger rise, before any pulse is known */
#define OVERDUE_SECONDS 2.0f
#define UNSURE_SECONDS 3.8f
/* The share of the level that a pulse must reach. Soon after a pulse, a dicrotic wave is likely. */
#define THRESHOLD 0.25f
#define SOON_THRESHOLD 0.6f
#define SOON_INTERVALS 0.6f
#define PULSES_TO_TRUST 5
#define ALIKE_TO_FOLLOW 4

typedef sw_pulse_config config_t;
typedef sw_pulse_state state_t;

static bool is_near(float a, float b, float factor)
{
    return a < factor * b && b < factor * a;
}

static void tell(sw_frontend *frontend, const config_t *config, state_t *state)
{
    const float interval = sw_elapsed(state->pulse.time, state->held.time);
    const float size = state->held.size, level = state->level;
    if (state->pulses == 0) {
        state->interval = 0.8f * config->second;
    } else if (interval < OVERDUE_SECONDS * config->second) {
        state->interval += 0.25f * (interval - state->interval);
    }
    /* An artefact counts as twice the level. */
    const float change = size < 2.0f * level ? size - level : level;
    state->level = state->pulses ? level + 0.2f * change : size;
    state->pulses += state->pulses < PULSES_TO_TRUST;
    state->pulse = state->held;
    state->held.size = state->faint.size = 0.0f;
    sw_stage_peak(frontend, state->pulse.time);
}

/* Whether a rise that fell short is the latest of a regular train. */
static bool is_regular(const config_t *config, state_t *state, const sw_rise *rise)
{
    const float interval = sw_elapsed(state->faint.time, rise->time);
    if (rise->size < SOON_THRESHOLD * state->faint.size &&
        interval < OVERDUE_SECONDS * config->second) {
        return false;
    }
    const bool alike = interval > REFRACTORY_SECONDS * config->second &&
                       interval < OVERDUE_SECONDS * config->second &&
                       is_near(rise->size, state->faint.size, 1.3f) &&
                       is_near(interval, state->faint_interval, 1.15f);
    state->alike = alike ? state->alike + 1 : 0;
    state->faint = *rise;
    state->faint_interval = interval;
    return state->alike >= ALIKE_TO_FOLLOW;
}

static void judge(sw_frontend *frontend, const config_t *config, state_t *state,
                  const sw_rise *rise)
{
    const float since = sw_abs(sw_elapsed(state->pulse.time, rise->time));
    const float share = since < SOON_INTERVALS * state->interval ? SOON_THRESHOLD : THRESHOLD;
    if (rise->size <= share * state->level) {
        if (!is_regular(config, state, rise)) {
            /* An artefact may have set the first level. */
            if (state->pulses < PULSES_TO_TRUST && since > OVERDUE_SECONDS * config->second) {
                state->pulses = 0;
                state->level = 0.0f;
            }
            frontend->unsure = since > UNSURE_SECONDS * config->second;
            return;
        }
        state->level = rise->size;
    }
    if (state->pulses == 0 && is_near(rise->size, state->held.size, 1.5f) &&
        sw_elapsed(state->held.time, rise->time) > REFRACTORY_SECONDS * config->second) {
        tell(frontend, config, state);
    }
    if (rise->size > state->held.size) {
        state->held = *rise;
    }
}

static bool push(sw_frontend *frontend, const sw_stage *stage, float *sample)
{
    const config_t *config = stage->config;
    state_t *state = sw_state(frontend, stage);
    state->sum += sample[config->channel];
    if (++state->summed < config->decimation) {
        return true;
    }
    const float x = sw_section(config->smoothing, state->smoothing, state->sum);
    const float slope = x - state->last;
    state->sum = 0.0f;
    state->summed = 0;

    const float wait = (state->pulses ? REFRACTORY_SECONDS : FIRST_WAIT_SECONDS) * config->second;
    if (state->held.size > 0.0f && sw_since(frontend, state->held.time) > wait + config->delay) {
        tell(frontend, config, state);
    }
    if (slope > 0.0f) {
        state->trough = state->steepest > 0.0f ? state->trough : state->last;
        state->steepest = slope > state->steepest ? slope : state->steepest;
    } else if (state->steepest > 0.0f) {
        const float steps = 1.0f - sw_vertex(-state->slope, 0.0f, slope);
        const float age = steps * (float)config->decimation + config->delay;
        const uint32_t whole = (uint32_t)(age + 0.5f);
        const sw_rise rise = {{frontend->now - whole, (float)whole - age},
                              sw_sqrt((state->last - state->trough) * state->steepest)};
        /* What a filter makes of a sensor that stands still is no pulse, nor is a time before 0. */
        const float still = (float)sw_channels(frontend)[config->channel].run;
        if (still < 0.5f * config->second && (state->pulses || whole <= frontend->now)) {
            judge(frontend, config, state, &rise);
        }
        state->steepest = 0.0f;
    }
    state->last = x;
    state->slope = slope;
    return true;
}

const sw_hooks sw_pulse_hooks = {.push = push};
