#include "sw_rhythm.h"

#include "sw_math.h"

/* A longer interval is a stretch where no beat was found. It must not swamp every mean. */
#define LONGEST_OF_MEDIAN 3.0f
/* A point of P or T is the mean of two values, this long before and after it. */
#define SMOOTHING_SECONDS 0.005f

typedef sw_rhythm_config config_t;
typedef sw_rhythm_state state_t;

enum { INTERVALS, RR, SCRATCH, HISTORY };

static float *buffer_part(const sw_frontend *frontend, const sw_stage *stage, uint32_t part)
{
    return sw_buffer(frontend, stage) + part * ((const config_t *)stage->config)->capacity;
}

static sw_shape *shapes(const sw_frontend *frontend, const sw_stage *stage)
{
    const config_t *config = stage->config;
    return (sw_shape *)(buffer_part(frontend, stage, HISTORY) + config->history);
}

/* The signal `seconds` before the newest sample, interpolated. */
static float look_back(const sw_frontend *frontend, const sw_stage *stage, float seconds)
{
    const config_t *config = stage->config;
    const state_t *state = sw_state(frontend, stage);
    const float *ring = buffer_part(frontend, stage, HISTORY);
    const float oldest = (float)(config->history - 2), wanted = seconds * config->resampled_hz;
    const float back = wanted < 0.0f ? 0.0f : wanted < oldest ? wanted : oldest;
    const uint32_t whole = (uint32_t)back, at = state->next_sample + config->history - 1 - whole;
    const float later = ring[at % config->history], earlier = ring[(at - 1) % config->history];
    return later + (back - (float)whole) * (earlier - later);
}

static void cut_shape(const sw_frontend *frontend, const sw_stage *stage, sw_time r_peak)
{
    const config_t *config = stage->config;
    state_t *state = sw_state(frontend, stage);
    const float age_s = sw_elapsed(r_peak, state->newest) / config->sensor_hz;
    float points[SW_SHAPE_POINTS], size = 0.0f;
    for (uint32_t i = 0; i < SW_SHAPE_POINTS; i++) {
        const float back_s = age_s - sw_shape_time(i);
        const float reach_s = i >= SW_SHAPE_QRS && i < SW_SHAPE_T ? 0.0f : SMOOTHING_SECONDS;
        points[i] = 0.5f * (look_back(frontend, stage, back_s - reach_s) +
                            look_back(frontend, stage, back_s + reach_s));
    }
    const float baseline = 0.5f * (points[SW_SHAPE_QRS - 1] + points[SW_SHAPE_QRS]);
    for (uint32_t i = 0; i < SW_SHAPE_POINTS; i++) {
        points[i] -= baseline;
        size = sw_abs(points[i]) > size ? sw_abs(points[i]) : size;
    }
    sw_shape *shape = shapes(frontend, stage) + state->next_shape;
    state->next_shape = (state->next_shape + 1) % config->capacity;
    shape->scale = size / 127.0f;
    for (uint32_t i = 0; i < SW_SHAPE_POINTS; i++) {
        /* Halves round away from 0, so that an inverted lead gives the same numbers. */
        const float steps = 127.0f * sw_rhythm_ratio(points[i], size);
        shape->points[i] = (int8_t)(steps + (steps < 0.0f ? -0.5f : 0.5f));
    }
}

/* Sets the values from the latest `count` intervals and their beats. */
static void describe(const sw_frontend *frontend, const sw_stage *stage, uint32_t count)
{
    const config_t *config = stage->config;
    state_t *state = sw_state(frontend, stage);
    const float *newest_first = buffer_part(frontend, stage, INTERVALS);
    float *rr = buffer_part(frontend, stage, RR);
    sw_rhythm_beats beats;
    beats.intervals = count;
    beats.rr = rr;
    beats.scratch = buffer_part(frontend, stage, SCRATCH);
    for (uint32_t i = 0; i < count; i++) {
        beats.scratch[i] = newest_first[i];
    }
    const float median = sw_rhythm_quantile(beats.scratch, count, 0.5f);
    beats.median_s = median / config->sensor_hz;
    for (uint32_t i = 0; i < count; i++) {
        const float relative = sw_rhythm_ratio(newest_first[count - 1 - i], median);
        rr[i] = relative < LONGEST_OF_MEDIAN ? relative : LONGEST_OF_MEDIAN;
    }
    if (config->compare_shapes) {
        beats.shapes = shapes(frontend, stage);
        beats.capacity = config->capacity;
        beats.oldest = state->next_shape + config->capacity - (count + 1);
        config->compare_shapes(&beats);
    }
    const float share =
        state->earlier_beats
            ? (float)state->new_beats / (float)(state->earlier_beats + state->new_beats)
            : 1.0f;
    for (uint32_t i = 0; i < SW_RHYTHM_FEATURES; i++) {
        const float latest = config->features[i] ? config->features[i](&beats) : 0.0f;
        state->values[i] = state->earlier[i] + share * (latest - state->earlier[i]);
    }
}

static void add_beat(const sw_frontend *frontend, const sw_stage *stage, sw_time r_peak)
{
    const config_t *config = stage->config;
    state_t *state = sw_state(frontend, stage);
    sw_intervals_add(&state->intervals, buffer_part(frontend, stage, INTERVALS),
                     config->capacity - 1, r_peak);
    if (config->history) {
        cut_shape(frontend, stage, r_peak);
    }
    if (config->strips && ++state->new_beats == config->capacity) {
        describe(frontend, stage, state->intervals.count);
        for (uint32_t i = 0; i < SW_RHYTHM_FEATURES; i++) {
            state->earlier[i] = state->values[i];
        }
        state->earlier_beats += state->new_beats;
        state->new_beats = 0;
    }
}

/* Adds the waiting beats whose shapes were complete `ago` sensor samples before now. */
SW_OUT_OF_LINE void add_waiting(const sw_frontend *frontend, const sw_stage *stage, float ago)
{
    const config_t *config = stage->config;
    state_t *state = sw_state(frontend, stage);
    while (state->waiting_count && sw_since(frontend, state->waiting[0]) - ago >= config->wait) {
        add_beat(frontend, stage, state->waiting[0]);
        state->waiting_count--;
        for (uint32_t i = 0; i < state->waiting_count; i++) {
            state->waiting[i] = state->waiting[i + 1];
        }
    }
}

static bool push(sw_frontend *frontend, const sw_stage *stage, float *sample)
{
    const config_t *config = stage->config;
    state_t *state = sw_state(frontend, stage);
    if (config->history) {
        buffer_part(frontend, stage, HISTORY)[state->next_sample] = sample[config->channel];
        state->next_sample = state->next_sample + 1 < config->history ? state->next_sample + 1 : 0;
        state->newest = (sw_time){frontend->now, -frontend->lag - config->filter_delay};
    }
    /* Whole samples tell cheaply that the first is far from complete. */
    if (state->waiting_count && frontend->now + 1 - state->waiting[0].sample >= config->least_wait) {
        add_waiting(frontend, stage, 0.0f);
    }
    return true;
}

static void peak(sw_frontend *frontend, const sw_stage *stage, sw_time time)
{
    state_t *state = sw_state(frontend, stage);
    if (state->waiting_count < SW_RHYTHM_QUEUE) {
        state->waiting[state->waiting_count++] = time;
    }
}

/* How many of the latest intervals lie inside the window that has just ended. */
static uint32_t intervals_in_window(const sw_frontend *frontend, const sw_stage *stage)
{
    const state_t *state = sw_state(frontend, stage);
    const float *newest_first = buffer_part(frontend, stage, INTERVALS);
    float room = (float)sw_frame_age(frontend) - sw_since(frontend, state->intervals.last);
    uint32_t count = 0;
    while (count < state->intervals.count && newest_first[count] <= room) {
        room -= newest_first[count++];
    }
    return count;
}

static void finish(sw_frontend *frontend, const sw_stage *stage)
{
    const config_t *config = stage->config;
    state_t *state = sw_state(frontend, stage);
    /* A resampler does not pass every sample on, so `push` may have missed the last ones. */
    add_waiting(frontend, stage, 1.0f);
    const uint32_t count =
        config->strips ? state->intervals.count : intervals_in_window(frontend, stage);
    if (count + 1 >= SW_RHYTHM_FEWEST_BEATS) {
        describe(frontend, stage, count);
        return;
    }
    frontend->quality |= SW_QUALITY_NO_PEAKS;
    for (uint32_t i = 0; i < SW_RHYTHM_FEATURES; i++) {
        state->values[i] = 0.0f;
    }
}

static float value(const sw_frontend *frontend, const sw_stage *stage, uint32_t index)
{
    return ((const state_t *)sw_state(frontend, stage))->values[index];
}

const sw_hooks sw_rhythm_hooks = {.push = push, .peak = peak, .finish = finish, .value = value};
