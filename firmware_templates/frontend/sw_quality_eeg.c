#include "sw_quality_eeg.h"

#include "sw_sections.h"

/* The share of a block's power that may lie in its mean. Half a slow wave of sleep has 0.81. */
#define MOST_DRIFT 0.9f
/* A block's power may be so many times above or below the usual, which lets most blinks pass. */
#define MOST_CHANGE 50.0f
#define USUAL_STEP 1.1f
/* A power that stays far from the usual becomes the usual after so many blocks at most. */
#define MOST_CREDIT 60

/* Ends the channel's block. True if it was usable. */
static bool end_block(const sw_quality_eeg_config *config, sw_quality_eeg_channel *channel)
{
    const float power = channel->power;
    const bool hum_or_hiss = channel->fast_power >= config->most_fast * power;
    const bool drift = channel->sum * channel->sum > MOST_DRIFT * (float)config->block * power ||
                       channel->fast_power < config->least_fast * power;
    channel->sum = channel->power = channel->fast_power = 0.0f;
    if (hum_or_hiss || drift) {
        return false;
    }
    const float usual = channel->usual_power;
    const bool near = power < MOST_CHANGE * usual && MOST_CHANGE * power > usual;
    if (sw_outvoted(&channel->credit, near, MOST_CREDIT)) {
        channel->usual_power = power;
        return true;
    }
    if (near) {
        channel->usual_power = usual * (power > usual ? USUAL_STEP : 1.0f / USUAL_STEP);
    }
    return near;
}

static bool push(sw_frontend *frontend, const sw_stage *stage, float *sample)
{
    const sw_quality_eeg_config *config = stage->config;
    sw_quality_eeg_state *state = sw_state(frontend, stage);
    sw_quality_eeg_channel *channel = (sw_quality_eeg_channel *)sw_buffer(frontend, stage);
    const sw_quality_eeg_channel *const end = channel + config->count;
    const uint16_t *index = config->channels;
    const float slow = config->slow, fast = config->fast;
    if (sw_quality_count(&state->log, &config->log)) {
        sw_quality_begin_slot(frontend, &state->log, &config->log);
    }
    do {
        float x = sample[*index++];
        if (config->notch) {
            x = sw_sections_run(config->notch, 1, channel->notch, x);
        }
        x -= channel->slow_mean += slow * (x - channel->slow_mean);
        channel->sum += x;
        channel->power += x * x;
        x -= channel->fast_means[0] += fast * (x - channel->fast_means[0]);
        x -= channel->fast_means[1] += fast * (x - channel->fast_means[1]);
        channel->fast_power += x * x;
    } while (++channel < end);
    if (++state->in_block == config->block) {
        bool usable = true;
        for (channel -= config->count; channel < end; channel++) {
            usable &= end_block(config, channel);
        }
        /* The first block's verdict also holds for the slot that the signal began in. */
        const uint32_t slots = frontend->now < config->block ? UINT32_MAX : state->log.unjudged | 1;
        state->log.usable = usable ? state->log.usable | slots : state->log.usable & ~slots;
        state->in_block = state->log.unjudged = 0;
    }
    return true;
}

const sw_hooks sw_quality_eeg_hooks = {
    .push = push, .finish = sw_quality_finish, .value = sw_quality_value};
