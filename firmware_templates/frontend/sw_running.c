#include "sw_running.h"

#include "sw_math.h"

/* Less variance than this, in any unit, is what a filter's decay leaves behind. */
#define LEAST_VARIANCE 1e-24f

/* A running variance this many times a whole block's is left over from an artefact. */
#define MOST_EXCESS 4.0f

enum { MEAN, VARIANCE, BLOCK, MOMENTS = 2 * BLOCK };

static int8_t *ring_of(const sw_frontend *frontend, const sw_stage *stage)
{
    return (int8_t *)(sw_buffer(frontend, stage) + MOMENTS * frontend->config->channels);
}

static void add(float *moments, float share, float sample)
{
    const float gap = sample - moments[MEAN];
    moments[MEAN] = share < 1.0f ? moments[MEAN] + share * gap : sample;
    moments[VARIANCE] = (1.0f - share) * (moments[VARIANCE] + share * gap * gap);
}

/* The sample's z-score in steps. */
static int8_t standardize(const float *moments, float sample)
{
    if (!(moments[VARIANCE] > LEAST_VARIANCE)) {
        return 0;
    }
    const float steps = SW_RUNNING_STEPS * (sample - moments[MEAN]) / sw_sqrt(moments[VARIANCE]);
    const float size = sw_abs(steps);
    const int32_t rounded = size < 127.0f ? (int32_t)(size + 0.5f) : 127;
    return (int8_t)(steps < 0.0f ? -rounded : rounded);
}

/* How many samples of the streamed window have arrived. If the hop is longer than a window, its
 * first samples belong to no window. */
static uint32_t arrived(const sw_frontend *frontend, const sw_stage *stage)
{
    const sw_running_config *config = stage->config;
    const sw_running_state *state = sw_state(frontend, stage);
    const uint32_t skipped = config->hop - frontend->config->length;
    return state->since_hop > skipped ? state->since_hop - skipped : 0;
}

static bool push(sw_frontend *frontend, const sw_stage *stage, float *sample)
{
    const sw_running_config *config = stage->config;
    const uint32_t channels = frontend->config->channels;
    sw_running_state *state = sw_state(frontend, stage);
    uint32_t place = state->oldest;
    if (config->hop) {
        if (state->since_hop == config->hop) {
            state->since_hop = state->taken = 0;
        }
        place = arrived(frontend, stage) % config->ring;
        state->since_hop++;
    } else {
        state->oldest = (place + 1) % config->ring;
    }
    const float share = sw_share(&state->weight, 1.0f, config->memory);
    const float block_share = 1.0f / (state->in_block += 1.0f);
    const bool block_ends = state->in_block >= config->memory;
    state->in_block = block_ends ? 0.0f : state->in_block;
    for (uint32_t c = 0; c < channels; c++) {
        float *moments = sw_buffer(frontend, stage) + MOMENTS * c;
        add(moments, share, sample[c]);
        add(moments + BLOCK, block_share, sample[c]);
        if (block_ends && moments[VARIANCE] > MOST_EXCESS * moments[BLOCK + VARIANCE]) {
            moments[MEAN] = moments[BLOCK + MEAN];
            moments[VARIANCE] = moments[BLOCK + VARIANCE];
        }
        const int8_t steps = standardize(moments, sample[c]);
        /* Do not amplify rounding errors where the sensor stands still. */
        const bool flat =
            sw_channels(frontend)[c].run >= frontend->config->faults.limits[c].flat_run;
        ring_of(frontend, stage)[place * channels + c] = flat ? 0 : steps;
    }
    return true;
}

static float value(const sw_frontend *frontend, const sw_stage *stage, uint32_t index)
{
    const sw_running_config *config = stage->config;
    const sw_running_state *state = sw_state(frontend, stage);
    const uint32_t channels = frontend->config->channels;
    const uint32_t place = (state->oldest * channels + index) % (config->ring * channels);
    return (float)ring_of(frontend, stage)[place] / SW_RUNNING_STEPS;
}

bool sw_running_next(sw_frontend *frontend, uint32_t *time)
{
    const sw_stage *stage = frontend->config->inputs[SW_INPUT_SAMPLES];
    sw_running_state *state = sw_state(frontend, stage);
    if (state->taken == arrived(frontend, stage)) {
        return false;
    }
    *time = state->taken++;
    return true;
}

const sw_hooks sw_running_hooks = {.push = push, .value = value};
