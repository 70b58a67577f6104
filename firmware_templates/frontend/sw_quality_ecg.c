#include "sw_quality_ecg.h"

#include "sw_math.h"

#define RATE_HZ ((float)SW_QUALITY_ECG_RATE_HZ)
#define POINTS SW_QUALITY_ECG_POINTS
#define SHAPES SW_QUALITY_ECG_SHAPES
#define TINY 1e-15f /* its square is still a normal float */

/* A step's prominence is how far it stands out from the steps REACH before and after it. A wave is
 * a top of the prominence, and is judged when it has come to the middle of the ring. */
#define REACH 4
#define MIDDLE POINTS
#define WAVE_SHARE 0.4f /* of recent waves, which a wave must reach */
#define LEVEL_SECONDS 3.0f
#define ARTEFACT_SECONDS 0.4f /* a level above the last beat's fades this fast */
#define SLOW_BEAT_SECONDS 1.2f /* before the first beat, that fading waits so long after a wave */
#define BASELINE_SECONDS 0.5f
#define SILENCE_SECONDS 3.5f /* without a wave, after which the lead counts as off */
#define STEPS(seconds) ((uint32_t)((seconds) * RATE_HZ))

/* No beat is beyond these limits. The first is prominence over its mean, for which a sine has 1.6. */
#define LEAST_CONTRAST 2.4f
/* As shares of the wave's size: */
#define MOST_SHIFT 0.62f /* from before the wave to after it: a step, a rail or drift */
#define MOST_SWING 0.7f  /* the mean distance from the baseline: hum or drift */
/* As shares of its steepest slope: */
#define MOST_MEAN_SLOPE 0.55f /* a beat is steep only briefly, unlike a triangle wave */
#define LEAST_RETURN 0.22f    /* the steepest slope the other way: a sawtooth or an electrode pop */

/* A wave's evidence is LIKENESS / (difference + LIKE_ENOUGH) - SHIFT_COST * shift - DOUBT, and at
 * least -1. The signal is usable while the sum is above ENOUGH_EVIDENCE. Its bounds set how many
 * waves it takes to change the verdict. These numbers were tuned on MIT-BIH's DS1 and paced
 * records, and on noise. */
#define LIKENESS 0.18f
#define LIKE_ENOUGH 0.05f
#define SHIFT_COST 6.0f
#define DOUBT 0.5f
#define ENOUGH_EVIDENCE 2.0f
#define MOST_EVIDENCE 7.0f
#define LEAST_EVIDENCE -4.0f

typedef sw_quality_ecg_state state_t;

SW_ALWAYS_INLINE float ago(const state_t *state, uint32_t steps)
{
    return state->ring[(state->newest - steps) % SW_QUALITY_ECG_RING];
}

static float slope(const state_t *state, uint32_t point)
{
    return ago(state, 2 * point) - ago(state, 2 * point + 2);
}

static float larger(float a, float b)
{
    return a > b ? a : b;
}

static float smaller(float a, float b)
{
    return a < b ? a : b;
}

/* How the wave in the ring differs from the nearest of the last few: 0 for the same, and 1 for an
 * unrelated one. It then takes the place of the oldest. */
static float difference(state_t *state, float steepest)
{
    float least = 1.0f;
    for (const sw_wave_shape *shape = state->shapes; shape < state->shapes + SHAPES; shape++) {
        float apart = 0.0f, together = TINY * TINY;
        for (uint32_t i = 0; i < POINTS; i++) {
            const float own = slope(state, i), known = shape->scale * (float)shape->points[i];
            apart += (own - known) * (own - known);
            together += own * own + known * known;
        }
        least = smaller(least, apart / together);
    }
    sw_wave_shape *oldest = &state->shapes[state->waves % SHAPES];
    oldest->scale = steepest / INT8_MAX;
    for (uint32_t i = 0; i < POINTS; i++) {
        oldest->points[i] = (int8_t)(slope(state, i) / oldest->scale);
    }
    return least;
}

static float evidence_of_wave(const sw_quality_ecg_config *config, state_t *state)
{
    float rise = TINY, fall = TINY, slope_sum = 0.0f;
    for (uint32_t i = 0; i < POINTS; i++) {
        const float own = slope(state, i);
        rise = larger(rise, own);
        fall = larger(fall, -own);
        slope_sum += sw_abs(own);
    }
    const float steepest = larger(rise, fall);
    const float likeness = LIKENESS / (difference(state, steepest) + LIKE_ENOUGH);
    float lowest = ago(state, 0), highest = lowest;
    for (uint32_t i = 1; i <= 2 * MIDDLE; i++) {
        lowest = smaller(lowest, ago(state, i));
        highest = larger(highest, ago(state, i));
    }
    const float size = highest - lowest, steps = (float)state->steps;
    /* A wide beat, such as a paced one, has not ended yet. Unlike a step, it first went the other
     * way. So the shift is how far its end, mirrored about its start, lies outside its range. */
    const float mirrored = 2.0f * ago(state, 2 * MIDDLE) - ago(state, 0);
    const float shift = larger(0.0f, larger(lowest - mirrored, mirrored - highest)) / size;
    const float swing =
        state->swing_sum / (config->per_phase * SW_QUALITY_ECG_STEP * steps * size);
    if (state->wave * steps < LEAST_CONTRAST * state->prominence_sum || shift > MOST_SHIFT ||
        state->spike > config->most_spike * size || swing > MOST_SWING ||
        slope_sum > MOST_MEAN_SLOPE * POINTS * steepest ||
        smaller(rise, fall) < LEAST_RETURN * steepest) {
        return -1.0f;
    }
    return larger(-1.0f, likeness - SHIFT_COST * shift - DOUBT);
}

SW_OUT_OF_LINE void judge_wave(const sw_quality_ecg_config *config, state_t *state)
{
    float evidence = evidence_of_wave(config, state);
    const bool rising = evidence > 0.0f;
    if (rising) {
        state->beat = WAVE_SHARE * state->wave;
    } else if (state->waves < SHAPES) {
        evidence = 0.0f; /* the first waves have little to be like */
    }
    if (rising != state->rising && state->waves >= SHAPES) {
        state->streak = state->log.unjudged;
    }
    state->rising = rising;
    state->evidence = larger(LEAST_EVIDENCE, smaller(MOST_EVIDENCE, state->evidence + evidence));

    /* A new verdict holds for the whole streak that led to it. A streak of beats includes the wave
     * before it, which its first beat was like. */
    if (state->evidence > ENOUGH_EVIDENCE && rising) {
        state->log.usable |= state->log.usable & 1 ? state->streak : state->streak << 2 | 3;
    } else if (state->evidence <= ENOUGH_EVIDENCE && !rising) {
        state->log.usable &= ~(state->streak | 1);
    }

    state->level = larger(state->level, WAVE_SHARE * state->wave);
    state->waves = state->waves + 1 < 2 * SHAPES ? state->waves + 1 : SHAPES;
    state->wave = state->prominence_sum = state->swing_sum = state->spike = 0.0f;
    state->steps = state->log.unjudged = 0;
}

SW_OUT_OF_LINE void step(const sw_quality_ecg_config *config, state_t *state, float value)
{
    /* The mean of two steps takes out what smoothing left of mains hum. */
    const float newest = 0.5f * (value + state->last_step);
    state->ring[++state->newest % SW_QUALITY_ECG_RING] = newest;
    const float middle = ago(state, REACH);
    const float prominence = sw_abs(middle + middle - newest - ago(state, 2 * REACH));
    state->last_step = value;
    state->baseline += (value - state->baseline) * (1.0f / (BASELINE_SECONDS * RATE_HZ));
    state->prominence_sum += prominence;

    const uint32_t steps = ++state->steps;
    float kept = 1.0f - 1.0f / (LEVEL_SECONDS * RATE_HZ);
    if (sw_exceeds(state->level, state->beat) &&
        (sw_bits(state->beat) || steps > STEPS(SLOW_BEAT_SECONDS))) {
        kept = 1.0f - 1.0f / (ARTEFACT_SECONDS * RATE_HZ);
    }
    state->level *= kept;
    if (steps > STEPS(SILENCE_SECONDS)) {
        /* After a long silence, what passed for the last beat may have been an artefact too. */
        state->beat = steps > STEPS(2 * SILENCE_SECONDS) ? 0.0f : state->beat;
        /* If this is only a pause, the next beat is enough. */
        state->evidence = smaller(state->evidence, ENOUGH_EVIDENCE - 1.0f);
        state->log.usable &= ~((state->rising ? state->log.unjudged : state->streak) | 1);
        state->streak = state->log.unjudged = 0;
    }
    if (sw_exceeds(prominence, state->level) && sw_exceeds(prominence, state->wave) &&
        sw_exceeds(prominence, TINY)) {
        state->wave = prominence;
        state->wave_wait = MIDDLE - REACH;
    } else if (state->wave_wait && --state->wave_wait == 0) {
        judge_wave(config, state);
    }
}

static bool push(sw_frontend *frontend, const sw_stage *stage, float *sample)
{
    const sw_quality_ecg_config *config = stage->config;
    state_t *state = sw_state(frontend, stage);
    const float x = sample[config->channel], smoothing = config->smoothing;
    const float once = state->smooth[0] += smoothing * (x - state->smooth[0]);
    const float change = smoothing * (once - state->smooth[1]);
    const float spike = sw_abs(x - (state->smooth[1] += change));
    if (sw_exceeds(spike, state->spike)) {
        state->spike = spike;
    }
    state->swing_sum += sw_abs(x - state->baseline);
    if (sw_quality_count(&state->log, &config->log)) {
        sw_quality_begin_slot(frontend, &state->log, &config->log);
        state->streak = state->streak << 1 | 1;
    }
    /* A step that falls between two samples takes its value from the line through them. */
    int32_t phase = state->phase + config->phase_step;
    while (phase >= SW_QUALITY_ECG_STEP) {
        phase -= SW_QUALITY_ECG_STEP;
        step(config, state, state->smooth[1] - change * ((float)phase * config->per_phase));
    }
    state->phase = phase;
    return true;
}

const sw_hooks sw_quality_ecg_hooks = {
    .push = push, .finish = sw_quality_finish, .value = sw_quality_value};
