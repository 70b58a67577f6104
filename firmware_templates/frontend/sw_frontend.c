#include "sw_frontend.h"

#include "sw_math.h"
#include "sw_stage.h"

/* Beyond any 32-bit converter, and so far from overflow that squares and their sums are safe. */
#define LARGEST_SAMPLE 1e10f
/* An offset this many times a channel's range from it leaves the signal half of a float's bits. */
#define WILD_OFFSET 4096.0f

enum { FLAT, CLIPPED, NOT_A_NUMBER, FAULTS };

static void clear(sw_frontend *frontend, const sw_frontend_config *config, uint32_t from,
                  uint32_t to)
{
    for (uint32_t i = from; i < to; i++) {
        ((unsigned char *)frontend)[i] = 0;
    }
    frontend->config = config;
    frontend->next_end = config->first;
    frontend->next_review = config->faults.clipped_after;
}

void sw_frontend_init(sw_frontend *frontend, const sw_frontend_config *config)
{
    clear(frontend, config, 0, config->memory_bytes);
}

void sw_frontend_restart(sw_frontend *frontend)
{
    clear(frontend, frontend->config, 0, frontend->config->kept_offset);
}

void sw_frontend_calibrate(sw_frontend *frontend)
{
    sw_frontend_init(frontend, frontend->config);
    if (frontend->config->calibration) {
        frontend->phase = SW_PHASE_CALIBRATING;
    }
}

/* A float as an integer of the same order. Both zeros are 0, and a NaN is beyond every number. */
SW_ALWAYS_INLINE int32_t rank_of(float value)
{
    const int32_t bits = sw_bits(value);
    return bits < 0 ? INT32_MIN - bits : bits;
}

static float value_of(int32_t rank)
{
    const union {
        int32_t bits;
        float value;
    } number = {rank < 0 ? INT32_MIN - rank : rank};
    return number.value;
}

static void note_fault(sw_frontend *frontend, uint32_t fault)
{
    frontend->faults |= (uint8_t)(1u << fault);
    frontend->fault_at[fault] = frontend->now;
}

uint32_t sw_faults(const sw_frontend *frontend, uint32_t age)
{
    uint32_t found = 0;
    for (uint32_t fault = 0; frontend->faults >> fault; fault++) {
        found |= (uint32_t)(frontend->now - frontend->fault_at[fault] <= age + 1) << fault;
    }
    return found & frontend->faults;
}

/* Looks at a sample that repeats the last, or is not within the range. Returns the one to use. */
SW_OUT_OF_LINE float check_sample(sw_frontend *frontend, sw_channel *channel, float value)
{
    const sw_faults_config *config = &frontend->config->faults;
    const sw_limits *limits = config->limits + (channel - sw_channels(frontend));
    const int32_t rank = rank_of(value);
    sw_range *range = &channel->range;
    if (sw_bits(sw_abs(value)) > sw_bits(LARGEST_SAMPLE)) {
        note_fault(frontend, NOT_A_NUMBER);
        return value_of(channel->last);
    }
    if (channel->run == 0) {
        channel->first = value;
        range->lowest = range->highest = channel->earlier.lowest = channel->earlier.highest = rank;
    }
    range->lowest = rank < range->lowest ? rank : range->lowest;
    range->highest = rank > range->highest ? rank : range->highest;
    channel->run = rank == channel->last ? channel->run + (channel->run < SW_NO_LIMIT - 1) : 1;
    channel->last = rank;
    if (channel->run >= limits->flat_run) {
        note_fault(frontend, FLAT);
    } else if (channel->run >= limits->clipped_run && frontend->now >= config->clipped_after &&
               (rank == range->lowest && rank <= channel->earlier.lowest) !=
                   (rank == range->highest && rank >= channel->earlier.highest)) {
        note_fault(frontend, CLIPPED);
    }
    return value;
}

/* Forgets what is old, so that no wild sample does harm for ever. */
SW_OUT_OF_LINE void review(sw_frontend *frontend)
{
    const sw_frontend_config *config = frontend->config;
    sw_channel *channel = sw_channels(frontend);
    frontend->next_review += config->faults.review;
    frontend->faults = (uint8_t)sw_faults(frontend, INT32_MAX);
    for (const sw_channel *end = channel + config->channels; channel < end; channel++) {
        const float last = value_of(channel->last);
        const float span = value_of(channel->range.highest) - value_of(channel->range.lowest);
        if (sw_exceeds(span, 0.0f) &&
            sw_exceeds(sw_abs(last - channel->first), WILD_OFFSET * span)) {
            /* The stages see a step. */
            channel->first = last;
            note_fault(frontend, CLIPPED);
        }
        channel->earlier.lowest = channel->range.lowest;
        channel->earlier.highest = channel->range.highest;
        channel->range.lowest = channel->range.highest = channel->last;
    }
}

/* Completes a frame. False if it overlaps the calibration period, and so is not given. */
SW_OUT_OF_LINE bool complete_frame(sw_frontend *frontend)
{
    const sw_frontend_config *config = frontend->config;
    const uint32_t age = sw_frame_age(frontend);
    /* A frame can be too short for check_sample to find it flat. An empty one is flat too. Channels
     * that may stand still are flat if they all do so throughout. */
    bool all_still = true, one_dead = false;
    for (uint32_t c = 0; c < config->channels; c++) {
        const bool still = sw_channels(frontend)[c].run >= age;
        all_still &= still;
        one_dead |= still && config->faults.limits[c].flat_run != SW_NO_LIMIT;
    }
    frontend->quality = sw_faults(frontend, age - 1) | (all_still || one_dead) << FLAT;
    if (frontend->phase != SW_PHASE_RUNNING && frontend->position > config->calibration) {
        const bool clear_of_rest = frontend->position >= config->calibration + config->span;
        frontend->phase = clear_of_rest ? SW_PHASE_RUNNING : SW_PHASE_LEAVING_REST;
    }
    for (const sw_stage *stage = config->stages; stage < config->stages_end; stage++) {
        if (stage->hooks->finish) {
            stage->hooks->finish(frontend, stage);
        }
    }
    return frontend->phase == SW_PHASE_RUNNING;
}

/* There is at least one stage from `stage` to `end`. */
SW_ALWAYS_INLINE void push_through(sw_frontend *frontend, const sw_stage *stage,
                                   const sw_stage *end, float *sample)
{
    while ((!stage->hooks->push || stage->hooks->push(frontend, stage, sample)) && ++stage != end) {
    }
}

bool sw_frontend_push(sw_frontend *frontend, const float *sample)
{
    const sw_frontend_config *config = frontend->config;
    sw_channel *channel = sw_channels(frontend);
    float *const checked = sw_memory_at(frontend, config->sample_offset);
    float *to = checked;
    uint32_t left = config->channels;
    frontend->raw = sample;
    frontend->ready = false;
    do {
        float value = *sample++;
        const int32_t rank = rank_of(value);
        if (rank != channel->last && rank > channel->range.lowest && rank < channel->range.highest) {
            channel->last = rank;
            channel->run = 1;
        } else {
            value = check_sample(frontend, channel, value);
        }
        /* This spares the filters a step at the start, and keeps a converter's offset from using up
         * a float's precision. */
        *to++ = value - channel++->first;
    } while (--left);
    push_through(frontend, config->stages, config->stages_end, checked);
    const uint32_t now = ++frontend->now;
    if (now == frontend->next_review) {
        review(frontend);
    }
    if (now == frontend->next_end && config->hop && !config->strips) {
        frontend->next_end += config->hop;
        frontend->position = now;
        frontend->ready = true;
    }
    return frontend->ready && complete_frame(frontend);
}

bool sw_frontend_window_ended(sw_frontend *frontend)
{
    const sw_frontend_config *config = frontend->config;
    if (frontend->now != frontend->next_end || !config->hop || !config->strips) {
        return false;
    }
    frontend->next_end += config->hop;
    frontend->position = frontend->now;
    return complete_frame(frontend);
}

void sw_frontend_finish(sw_frontend *frontend)
{
    frontend->position = frontend->now;
    frontend->ended = true;
    complete_frame(frontend);
}

float sw_frontend_uncalibrated(const sw_frontend *frontend, sw_input input, uint32_t index)
{
    const sw_stage *stage = frontend->config->inputs[input];
    return stage->hooks->value(frontend, stage, index);
}

float sw_frontend_value(const sw_frontend *frontend, sw_input input, uint32_t index)
{
    const sw_stage *baseline = frontend->config->baselines[input];
    const float value = sw_frontend_uncalibrated(frontend, input, index);
    return baseline ? value - sw_buffer(frontend, baseline)[index] : value;
}

void sw_stage_push(sw_frontend *frontend, const sw_stage *stage, float *sample)
{
    if (stage < frontend->config->stages_end) {
        push_through(frontend, stage, frontend->config->stages_end, sample);
    }
}

void sw_stage_peak(sw_frontend *frontend, sw_time time)
{
    const sw_frontend_config *config = frontend->config;
    frontend->unsure = false;
    for (const sw_stage *stage = config->stages; stage < config->stages_end; stage++) {
        if (stage->hooks->peak) {
            stage->hooks->peak(frontend, stage, time);
        }
    }
}
