#include "sw_template.h"

#include "sw_math.h"
#include "sw_rr.h"

/* How many beats the running means remember. */
#define MEMORY_BEATS 64.0f
/* A beat whose slopes have so many times the template's energy, or so many times less, is not
 * learnt. If that goes on for MOST_CREDIT beats at most, the template starts again. */
#define MOST_CHANGE 36.0f
#define MOST_CREDIT 16

enum { P_WAVE, QRS, T_WAVE, PREVIOUS_QRS };

typedef struct {
    const float *x;
    uint32_t stride;
} lead;

static float slope_at(const lead *beat, uint32_t t)
{
    return beat->x[(t + 1) * beat->stride] - beat->x[t * beat->stride];
}

/* How the slope at t changes when the beat is moved by one sample. */
static float bend_at(const lead *beat, uint32_t t)
{
    return 0.5f * (slope_at(beat, t + 1) - slope_at(beat, t - 1));
}

/* A frame starts on a whole sample, so a beat lies up to half a sample off. That alone would leave
 * a residual as large as a change of shape does. This gives the shift, in samples, that fits the
 * QRS to the template best. */
static float best_shift(const lead *beat, const uint32_t *edges, const float *mean_slope)
{
    float products = 0.0f, squares = 0.0f;
    for (uint32_t t = edges[QRS]; t < edges[QRS + 1]; t++) {
        const float bend = bend_at(beat, t);
        products += bend * (mean_slope[t - edges[0]] - slope_at(beat, t));
        squares += bend * bend;
    }
    const float shift = squares > 0.0f ? products / squares : 0.0f;
    return shift > 1.0f ? 1.0f : shift < -1.0f ? -1.0f : shift;
}

static bool has_like_size(const lead *beat, const uint32_t *edges, const float *mean_slope)
{
    float own = 0.0f, known = 0.0f;
    for (uint32_t t = edges[0]; t < edges[SW_TEMPLATE_WAVES]; t++, mean_slope++) {
        own += slope_at(beat, t) * slope_at(beat, t);
        known += *mean_slope * *mean_slope;
    }
    return own < MOST_CHANGE * known && known < MOST_CHANGE * own;
}

static void finish(sw_frontend *frontend, const sw_stage *stage)
{
    const sw_template_config *config = stage->config;
    const sw_rr_state *rr = sw_state(frontend, stage - config->stages_after_rr);
    const uint32_t *edges = config->edges;
    sw_template_state *state = sw_state(frontend, stage);
    float *mean_slope = sw_buffer(frontend, stage);
    const lead beat = {frontend->frame + config->channel, frontend->config->channels};
    bool learns = has_like_size(&beat, edges, mean_slope);
    if (sw_outvoted(&state->credit, learns, MOST_CREDIT)) {
        learns = true;
        state->template_weight = state->usual_weight = 0.0f;
        for (uint32_t i = 0; i < edges[SW_TEMPLATE_WAVES] - edges[0]; i++) {
            mean_slope[i] = 0.0f;
        }
    }
    const float shift = best_shift(&beat, edges, mean_slope);

    /* Mean squares, against the template as it was before this beat. */
    float residuals[SW_TEMPLATE_WAVES], qrs_size = 0.0f;
    const float share =
        learns ? sw_share(&state->template_weight, rr->on_time, MEMORY_BEATS) : 0.0f;
    for (uint32_t wave = 0; wave < SW_TEMPLATE_WAVES; wave++) {
        float template_squares = 0.0f, residual_squares = 0.0f;
        for (uint32_t t = edges[wave]; t < edges[wave + 1]; t++, mean_slope++) {
            const float slope = slope_at(&beat, t) + shift * bend_at(&beat, t);
            const float residual = slope - *mean_slope;
            template_squares += *mean_slope * *mean_slope;
            residual_squares += residual * residual;
            *mean_slope += share * residual;
        }
        const float count = (float)(edges[wave + 1] - edges[wave]);
        residuals[wave] = residual_squares / count;
        qrs_size = wave == QRS ? template_squares / count : qrs_size;
    }

    state->values[PREVIOUS_QRS] = state->values[QRS];
    /* The first beat has no template to differ from, and a flat signal leaves none. */
    if (qrs_size > 0.0f) {
        const float usual_share =
            learns ? sw_share(&state->usual_weight, rr->on_time, MEMORY_BEATS) : 0.0f;
        for (uint32_t wave = 0; wave < SW_TEMPLATE_WAVES; wave++) {
            const float ratio = sw_sqrt(residuals[wave] / qrs_size);
            const float level = sw_log((ratio < 100.0f ? ratio : 100.0f) + 0.01f);
            state->usual[wave] += usual_share * (level - state->usual[wave]);
            state->values[wave] = level - state->usual[wave];
        }
    }
}

static float value(const sw_frontend *frontend, const sw_stage *stage, uint32_t index)
{
    const sw_template_config *config = stage->config;
    const sw_template_state *state = sw_state(frontend, stage);
    if (index < config->first) {
        return stage[-1].hooks->value(frontend, stage - 1, index);
    }
    return state->values[index - config->first];
}

const sw_hooks sw_template_hooks = {.finish = finish, .value = value};
