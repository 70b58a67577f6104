#include "sw_typical_beat.h"

enum { QUEUE = SW_TYPICAL_BEAT_QUEUE };

/* The weight of a beat that is nothing like the mean. It lets the mean leave a poor first beat. */
#define LEAST_WEIGHT 0.01f

/* A beat in the ring. It begins `fraction` of a sample after `start`. */
typedef struct {
    const float *ring;
    uint32_t size, channels, start;
    float fraction;
} beat_place;

static float beat_sample(const beat_place *beat, uint32_t t, uint32_t channel)
{
    const float here = beat->ring[(beat->start + t) % beat->size * beat->channels + channel];
    const float next = beat->ring[(beat->start + t + 1) % beat->size * beat->channels + channel];
    return here + beat->fraction * (next - here);
}

static float beat_level(const beat_place *beat, uint32_t length, uint32_t channel)
{
    float sum = 0.0f;
    for (uint32_t t = 0; t < length; t++) {
        sum += beat_sample(beat, t, channel);
    }
    return sum / (float)length;
}

/* Each lead of a beat is taken less its own level. */
static void add_beat(const beat_place *beat, uint32_t length, float *mean, float *total_weight)
{
    float products = 0.0f, squares = 0.0f;
    for (uint32_t c = 0; c < beat->channels; c++) {
        const float level = beat_level(beat, length, c);
        for (uint32_t t = 0; t < length; t++) {
            const float x = beat_sample(beat, t, c) - level, usual = mean[t * beat->channels + c];
            products += x * usual;
            squares += x * x + usual * usual;
        }
    }
    /* 1 for a beat of the same shape and size as the mean. The weight is its eighth power. */
    float likeness = products > 0.0f ? 2.0f * products / squares : 0.0f;
    for (uint32_t i = 0; i < 3; i++) {
        likeness *= likeness;
    }
    const float weight = likeness + LEAST_WEIGHT;
    *total_weight += weight;
    const float share = weight / *total_weight;
    for (uint32_t c = 0; c < beat->channels; c++) {
        const float level = beat_level(beat, length, c);
        for (uint32_t t = 0; t < length; t++) {
            float *usual = &mean[t * beat->channels + c];
            *usual += share * (beat_sample(beat, t, c) - level - *usual);
        }
    }
}

static void peak(sw_frontend *frontend, const sw_stage *stage, sw_time time)
{
    sw_typical_beat_state *state = sw_state(frontend, stage);
    state->taken += state->told - state->taken == QUEUE;
    state->peaks[state->told++ % QUEUE] = time;
}

static bool push(sw_frontend *frontend, const sw_stage *stage, float *sample)
{
    const sw_typical_beat_config *config = stage->config;
    const uint32_t channels = frontend->config->channels, length = frontend->config->length;
    sw_typical_beat_state *state = sw_state(frontend, stage);
    float *mean = sw_buffer(frontend, stage), *ring = mean + length * channels;
    for (uint32_t c = 0; c < channels; c++) {
        ring[state->next * channels + c] = sample[c];
    }
    state->next = (state->next + 1) % config->ring;
    state->filled += state->filled < config->ring;
    if (state->taken == state->told) {
        return true;
    }

    /* Resampled samples from the start of the oldest waiting beat to the newest sample. */
    const float age = sw_since(frontend, state->peaks[state->taken % QUEUE]);
    const float since_r = (age - frontend->lag - config->filter_delay) * config->ratio;
    const float since_start = since_r + (float)config->before;
    if (since_start < (float)length) {
        return true;
    }
    state->taken++;
    if (since_start + 2.0f < (float)state->filled) {
        const uint32_t back = (uint32_t)since_start + 1;
        const beat_place beat = {ring, config->ring, channels,
                                 state->next + config->ring - 1 - back, (float)back - since_start};
        add_beat(&beat, length, mean, &state->weight);
    }
    return true;
}

static void finish(sw_frontend *frontend, const sw_stage *stage)
{
    const sw_typical_beat_state *state = sw_state(frontend, stage);
    frontend->frame = sw_buffer(frontend, stage);
    if (state->weight == 0.0f) {
        frontend->quality |= SW_QUALITY_NO_PEAKS;
    }
}

const sw_hooks sw_typical_beat_hooks = {.push = push, .peak = peak, .finish = finish};
