#include "sw_bands.h"

#include "sw_math.h"
#include "sw_sections.h"

/* Keeps the logarithm of a flat channel's power near those of real ones. */
#define LEAST_LOGGED 1e-9f

typedef struct {
    float *batch, *history, *wide_state, *narrow_state;
    sw_summary *summaries;
} lane_memory;

static float *lane_start(const sw_frontend *frontend, const sw_stage *stage, uint32_t lane)
{
    const sw_bands_config *config = stage->config;
    return sw_buffer(frontend, stage) + lane * config->lane_floats;
}

static lane_memory lane_at(const sw_frontend *frontend, const sw_stage *stage, uint32_t lane)
{
    const sw_bands_config *config = stage->config;
    lane_memory memory;
    memory.batch = lane_start(frontend, stage, lane);
    memory.history = memory.batch + config->summary.length;
    memory.wide_state = memory.history + 2;
    memory.narrow_state = memory.wide_state + 2 * config->wide_sections;
    memory.summaries = (sw_summary *)(memory.narrow_state + 2 * config->narrow_sections);
    return memory;
}

static void remove_blinks(sw_frontend *frontend, const sw_stage *stage)
{
    const sw_bands_config *config = stage->config;
    sw_bands_state *state = sw_state(frontend, stage);
    const uint32_t length = config->summary.length;
    float *marks = lane_start(frontend, stage, config->lanes);
    for (uint32_t lane = 0; lane < config->lanes; lane++) {
        const lane_memory memory = lane_at(frontend, stage, lane);
        sw_sections_filter(config->wide_band, config->wide_sections, memory.wide_state,
                           memory.batch, length);
        if (lane == 0) {
            state->blink_carried =
                sw_blinks_mark(&config->blinks, memory.batch, length, state->blink_carried, marks);
        }
        if (config->wanted[lane]) {
            sw_blinks_subtract(&config->blinks, memory.batch, length, marks, marks + length);
        }
    }
}

/* Adds a lane's batch to every window that it lies in. */
static void summarize(sw_frontend *frontend, const sw_stage *stage, uint32_t lane)
{
    const sw_bands_config *config = stage->config;
    const sw_bands_state *state = sw_state(frontend, stage);
    const lane_memory memory = lane_at(frontend, stage, lane);
    sw_summary batch;
    sw_sections_filter(config->narrow_band, config->narrow_sections, memory.narrow_state,
                       memory.batch, config->summary.length);
    sw_summarize(&config->summary, config->wanted[lane], memory.batch, memory.history, &batch);

    if (frontend->config->strips) {
        sw_summary_merge(memory.summaries, state->batches, &batch);
        return;
    }
    /* `left` counts the batches until a window ends, this one included. */
    uint32_t place = state->ended, left = config->hop - state->batches;
    for (; left <= config->window; left += config->hop) {
        place = (place + 1) % config->open_windows;
        sw_summary_merge(&memory.summaries[place], config->window - left, &batch);
    }
}

/* A full batch waits for the next sample or for its window's end, whichever comes first. Resampling
 * can fill it a little before that end, and its cost would then be missing from the latency. */
SW_OUT_OF_LINE void close_batch(sw_frontend *frontend, const sw_stage *stage)
{
    const sw_bands_config *config = stage->config;
    sw_bands_state *state = sw_state(frontend, stage);
    state->filled = 0;
    if (config->wide_sections) {
        remove_blinks(frontend, stage);
    }
    for (uint32_t lane = 0; lane < config->lanes; lane++) {
        if (config->wanted[lane]) {
            summarize(frontend, stage, lane);
        }
    }
    if (++state->batches == config->hop) {
        state->batches = 0;
        state->ended = (state->ended + 1) % config->open_windows;
    }
}

/* A strip's last, unfilled batch is left out. If it is the only one, repeats of it fill it. */
static void finish(sw_frontend *frontend, const sw_stage *stage)
{
    const sw_bands_config *config = stage->config;
    sw_bands_state *state = sw_state(frontend, stage);
    if (frontend->ended && state->filled && !state->batches) {
        for (uint32_t lane = 0; lane < config->lanes; lane++) {
            float *batch = lane_start(frontend, stage, lane);
            for (uint32_t t = state->filled; t < config->summary.length; t++) {
                batch[t] = batch[t - state->filled];
            }
        }
        state->filled = config->summary.length;
    }
    if (state->filled == config->summary.length) {
        close_batch(frontend, stage);
    }
}

static bool push(sw_frontend *frontend, const sw_stage *stage, float *sample)
{
    const sw_bands_config *config = stage->config;
    sw_bands_state *state = sw_state(frontend, stage);
    if (state->filled == config->summary.length) {
        close_batch(frontend, stage);
    }
    float *at = sw_buffer(frontend, stage) + state->filled++;
    const uint16_t *channel = config->channels, *const end = channel + config->lanes;
    for (; channel < end; at += config->lane_floats) {
        *at = sample[*channel++];
    }
    return true;
}

static float value(const sw_frontend *frontend, const sw_stage *stage, uint32_t index)
{
    const sw_bands_config *config = stage->config;
    const sw_bands_state *state = sw_state(frontend, stage);
    const uint32_t place = index / SW_FEATURE_COUNT, feature = index % SW_FEATURE_COUNT;
    for (uint32_t lane = 0; lane < config->lanes; lane++) {
        if (config->places[lane] == place && (config->wanted[lane] >> feature & 1u)) {
            const sw_summary *window = &lane_at(frontend, stage, lane).summaries[state->ended];
            const float plain = sw_summary_feature(window, (sw_feature)feature);
            return (config->logarithms >> feature & 1u) ? sw_log(plain + LEAST_LOGGED) : plain;
        }
    }
    return 0.0f;
}

const sw_hooks sw_bands_hooks = {.push = push, .finish = finish, .value = value};
