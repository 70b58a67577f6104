#include "sw_context.h"

#include "sw_math.h"
#include "sw_normalize.h"
#include "sw_rr.h"

/* How many beats each running mean remembers. */
#define SHAPE_BEATS 256.0f
#define USUAL_BEATS 64.0f
#define P_WAVE_BEATS 16.0f

enum { NOVELTY, WIDTH, P_WAVE };

/* One channel of the frame, in standard deviations. */
typedef struct {
    const float *x;
    uint32_t stride;
    float scale;
} lead;

static float slope_at(const lead *beat, uint32_t t)
{
    return (beat->x[(t + 1) * beat->stride] - beat->x[t * beat->stride]) * beat->scale;
}

/* Moves `mean` a share of the way to these slopes, and returns Pearson's correlation of the two. */
static float update_and_correlate(const lead *beat, uint32_t start, uint32_t count, float share,
                                  float *mean)
{
    float own = 0.0f, others = 0.0f, own_squares = 0.0f, others_squares = 0.0f, both = 0.0f;
    for (uint32_t t = 0; t < count; t++) {
        const float slope = slope_at(beat, start + t);
        mean[t] += share * (slope - mean[t]);
        own += slope;
        others += mean[t];
        own_squares += slope * slope;
        others_squares += mean[t] * mean[t];
        both += slope * mean[t];
    }
    const float n = (float)count;
    const float spreads = (n * own_squares - own * own) * (n * others_squares - others * others);
    const float r = spreads > 0.0f ? (n * both - own * others) / sw_sqrt(spreads) : 0.0f;
    return r > 1.0f ? 1.0f : r < -1.0f ? -1.0f : r;
}

/* A wide beat has gentle slopes for its size. */
static float width_of(const lead *beat, uint32_t count)
{
    float squares = 0.0f;
    for (uint32_t t = 0; t < count; t++) {
        squares += slope_at(beat, t) * slope_at(beat, t);
    }
    return -sw_log(sw_sqrt(squares / (float)count) + 0.001f);
}

static void finish(sw_frontend *frontend, const sw_stage *stage)
{
    const sw_context_config *config = stage->config;
    const uint32_t stride = frontend->config->channels, length = frontend->config->length;
    const float *x = frontend->frame + config->channel;
    const lead beat = {x, stride, sw_zscore(x, length, stride).scale};
    sw_context_state *state = sw_state(frontend, stage);
    float *shape = sw_buffer(frontend, stage), *values = state->values;

    const float weight = ((const sw_rr_state *)sw_state(frontend, stage - 1))->on_time;

    float share = sw_share(&state->shape_weight, weight, SHAPE_BEATS);
    const float p = update_and_correlate(&beat, config->p_start, config->p_length, share, shape);
    const float qrs = update_and_correlate(&beat, config->p_start + config->p_length,
                                           config->qrs_length, share, shape + config->p_length);
    const float novelty = sw_log(1.01f - qrs), width = width_of(&beat, length - 1);

    share = sw_share(&state->usual_weight, weight, USUAL_BEATS);
    state->usual_novelty += share * (novelty - state->usual_novelty);
    state->usual_width += share * (width - state->usual_width);
    values[NOVELTY] = novelty - state->usual_novelty;
    values[WIDTH] = width - state->usual_width;
    values[P_WAVE] += sw_share(&state->p_weight, weight, P_WAVE_BEATS) * (p - values[P_WAVE]);
}

static float value(const sw_frontend *frontend, const sw_stage *stage, uint32_t index)
{
    const sw_context_config *config = stage->config;
    const sw_context_state *state = sw_state(frontend, stage);
    if (index < config->first) {
        return stage[-1].hooks->value(frontend, stage - 1, index);
    }
    return state->values[index - config->first];
}

const sw_hooks sw_context_hooks = {.finish = finish, .value = value};
