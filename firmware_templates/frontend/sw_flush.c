#include "sw_flush.h"

static void copy(float *to, const float *from, uint32_t count)
{
    for (uint32_t i = 0; i < count; i++) {
        to[i] = from[i];
    }
}

static bool push(sw_frontend *frontend, const sw_stage *stage, float *sample)
{
    copy(sw_buffer(frontend, stage), sample, frontend->config->channels);
    return true;
}

static void finish(sw_frontend *frontend, const sw_stage *stage)
{
    const sw_flush_config *config = stage->config;
    const uint32_t channels = frontend->config->channels;
    float *last = sw_buffer(frontend, stage), *sample = last + channels;
    for (uint32_t i = 0; frontend->ended && i < config->samples; i++) {
        copy(sample, last, channels);
        sw_stage_push(frontend, stage + 1, sample);
        frontend->now++;
    }
}

const sw_hooks sw_flush_hooks = {.push = push, .finish = finish};
