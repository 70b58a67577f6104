#include "sw_pan_tompkins.h"

#define REFRACTORY_SECONDS 0.2f
#define OVERDUE_INTERVALS 1.66f
#define PAUSE_SECONDS 2.0f /* a longer interval says nothing about the usual one */

typedef sw_pan_tompkins_config config_t;
typedef sw_pan_tompkins_state state_t;

/* A section with the numerator 1 - z^-2. Two such have the zeros of a high-pass and a low-pass. */
SW_ALWAYS_INLINE float resonate(const float *poles, float *state, float x)
{
    const float last = state[0], before = state[1], next = x - poles[0] * last - poles[1] * before;
    state[0] = next;
    state[1] = last;
    return next - before;
}

/* The moving sum of the squared slopes. A running sum would keep the rounding error of every
 * artefact. So each time that `squares` is full, it becomes the sums from each place to its end. */
SW_ALWAYS_INLINE float power(const config_t *config, state_t *state, float *squares, float smoothed)
{
    const float change = config->gain * (smoothed - state->smoothed[1]);
    state->smoothed[1] = state->smoothed[0];
    state->smoothed[0] = smoothed;
    const float slope =
        resonate(config->poles + 2, state->band + 2, resonate(config->poles, state->band, change));
    const float square = slope * slope;
    float *at = squares + state->next_square;
    const float newer = state->newer + square;
    *at = square;
    if (++state->next_square < config->width) {
        state->newer = newer;
        return newer + at[1];
    }
    for (float older = square; --at > squares;) {
        *at = older += *at;
    }
    state->next_square = 0;
    state->newer = 0.0f;
    return newer;
}

static void accept(sw_frontend *frontend, const config_t *config, state_t *state,
                   const sw_candidate *beat, float share)
{
    const float interval = sw_elapsed(state->beat.time, beat->time);
    if (state->beat.height > 0.0f && interval < PAUSE_SECONDS * config->qrs.second) {
        state->interval += (state->interval > 0.0f ? 0.125f : 1.0f) * (interval - state->interval);
    }
    sw_qrs_learn(&state->qrs, beat->height, share);
    sw_stage_peak(frontend, beat->time);
    state->beat = *beat;
    state->spare.height = 0.0f;
}

/* Takes the spare candidate if no beat has come by `time`, although one is overdue. */
static void search_back(sw_frontend *frontend, const config_t *config, state_t *state, sw_time time)
{
    const float usual = state->interval > 0.0f ? state->interval : config->qrs.second;
    if (state->spare.height > 0.0f &&
        sw_elapsed(state->beat.time, time) > OVERDUE_INTERVALS * usual) {
        accept(frontend, config, state, &state->spare, 0.25f);
    }
}

static void judge(sw_frontend *frontend, const config_t *config, state_t *state,
                  const sw_candidate *candidate)
{
    search_back(frontend, config, state, candidate->time);
    const float since = sw_abs(sw_elapsed(state->beat.time, candidate->time));
    if (state->beat.height > 0.0f && since < REFRACTORY_SECONDS * config->qrs.second) {
        return;
    }
    const bool possible = !sw_qrs_is_faint(&state->qrs, candidate) &&
                          !sw_qrs_is_t_wave(&config->qrs, &state->beat, candidate);
    state->noise = state->noise < state->qrs.level ? state->noise : 0.0f;
    const float threshold = state->noise + config->threshold * (state->qrs.level - state->noise);
    if (possible && candidate->height > threshold) {
        accept(frontend, config, state, candidate, 0.125f);
        return;
    }
    /* A tall T wave must not lift the threshold above the beats. */
    const float noise = candidate->height < threshold ? candidate->height : state->noise;
    state->noise += 0.125f * (noise - state->noise);
    if (possible && candidate->height > config->search_back * threshold &&
        candidate->height > state->spare.height) {
        state->spare = *candidate;
    }
    sw_qrs_doubt(frontend, &state->qrs, &config->qrs, candidate, since);
}

SW_OUT_OF_LINE void decide(sw_frontend *frontend, const config_t *config, state_t *state)
{
    const sw_qrs_config *shared = &config->qrs;
    for (const sw_candidate *next; (next = sw_qrs_next(&state->qrs)) != NULL;) {
        judge(frontend, config, state, next);
    }
    /* Every candidate up to the oldest that could be placed has been judged. */
    const uint32_t steps = shared->centre + shared->reach + shared->bend + 1;
    const sw_time judged = {frontend->now - steps * shared->decimation, 0.0f};
    search_back(frontend, config, state, judged);
    if (sw_since(frontend, state->spare.time) > (float)(shared->learning * shared->decimation)) {
        state->spare.height = 0.0f;
    }
}

static bool push(sw_frontend *frontend, const sw_stage *stage, float *sample)
{
    const config_t *config = stage->config;
    const sw_qrs_config *shared = &config->qrs;
    state_t *state = sw_state(frontend, stage);
    if (!sw_qrs_add(&state->qrs, shared, sample)) {
        return true;
    }
    float *history = sw_buffer(frontend, stage);
    const float smoothed = sw_qrs_step(&state->qrs, shared, history);
    if (sw_qrs_climb(frontend, &state->qrs, shared, history,
                     power(config, state, history + shared->history, smoothed)) ||
        sw_bits(state->spare.height)) {
        decide(frontend, config, state);
    }
    return true;
}

const sw_hooks sw_pan_tompkins_hooks = {.push = push};
