#include "sw_quality.h"

void sw_quality_begin_slot(sw_frontend *frontend, sw_quality_log *log,
                           const sw_quality_config *config)
{
    const uint32_t usable = log->usable & 1;
    log->in_slot = 1;
    log->older_usable += log->usable >> (SW_QUALITY_SLOTS - 1);
    log->usable = log->usable << 1 | usable;
    log->unjudged = log->unjudged << 1 | 1;
    frontend->noisy = (uint8_t)((frontend->noisy & ~config->bit) | (usable ? 0 : config->bit));
}

void sw_quality_finish(sw_frontend *frontend, const sw_stage *stage)
{
    const sw_quality_config *config = stage->config;
    const sw_quality_log *log = sw_state(frontend, stage);
    const uint32_t age = sw_frame_age(frontend) - (config->beats ? frontend->config->span : 0);
    const uint32_t oldest = (age + config->slot - log->in_slot - (age > 0)) / config->slot;
    const uint32_t newest = config->beats ? oldest : 0;
    uint32_t usable = oldest >= SW_QUALITY_SLOTS ? log->older_usable : 0;
    for (uint32_t slot = newest; slot <= oldest && slot < SW_QUALITY_SLOTS; slot++) {
        usable += log->usable >> slot & 1;
    }
    if ((float)usable < config->least_usable * (float)(oldest - newest + 1)) {
        frontend->quality |= SW_QUALITY_NOISY;
    }
}

float sw_quality_value(const sw_frontend *frontend, const sw_stage *stage, uint32_t slot)
{
    const sw_quality_log *log = sw_state(frontend, stage);
    return (float)(log->usable >> slot & 1);
}
