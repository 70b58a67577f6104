#include "sw_rocket.h"

#include "sw_math.h"

/* Outputs are worked out a block at a time, which a core with vector instructions does at once. */
enum { TAPS = 9, BLOCK = 32 };

/* What a group's kernels slide over. */
typedef struct {
    const sw_rocket_group *group;
    const float *frame;
    uint32_t length, channels;
    float mean, gain;
} mix;

/* A time before 0 has wrapped round, and so lies beyond the frame too. */
static float mix_at(const mix *source, uint32_t time)
{
    const sw_rocket_group *group = source->group;
    if (time >= source->length || time < group->differenced) {
        return 0.0f;
    }
    const float *row = source->frame + time * source->channels;
    float sum = -source->mean;
    for (uint32_t k = 0; k < SW_ROCKET_MIXED && group->gains[k] != 0.0f; k++) {
        const float *x = row + group->channels[k];
        sum += group->gains[k] * (group->differenced ? *x - *(x - source->channels) : *x);
    }
    return sum * source->gain;
}

/* Sets the mean and the gain, from the times that are a whole number of strides into the mix. */
static void normalise(mix *source)
{
    const sw_rocket_group *group = source->group;
    float sum = 0.0f, squares = 0.0f, count = 0.0f;
    source->mean = mix_at(source, group->differenced);
    for (uint32_t time = group->differenced; time < source->length; time += group->stride) {
        const float x = mix_at(source, time);
        sum += x;
        squares += x * x;
        count += 1.0f;
    }
    const float mean = sum / count;
    source->mean += mean;
    if (group->standardised) {
        source->gain = 1.0f / (sw_sqrt(sw_abs(squares / count - mean * mean)) + 1e-9f);
    }
}

/* Adds to each feature how many of the block's first `count` outputs lie above its bias. */
static void count_block(const sw_rocket_group *group, const sw_rocket_feature *features,
                        const float *x, uint32_t count, float *counts)
{
    const uint32_t dilation = group->dilation;
    float thirds[BLOCK], outputs[BLOCK];
    for (uint32_t i = 0; i < BLOCK; i++) {
        float sum = 0.0f;
        for (uint32_t k = 0; k < TAPS; k++) {
            sum += x[i + k * dilation];
        }
        /* The outputs that fill up the last block lie below every bias. */
        thirds[i] = i < count ? sum * (1.0f / 3) : 1e38f;
    }

    uint32_t taps = 0;
    for (uint32_t f = 0; f < group->features; f++) {
        if (features[f].taps != taps) {
            taps = features[f].taps;
            const float *a = x + (taps & 15) * dilation, *b = x + (taps >> 4 & 15) * dilation;
            const float *c = x + (taps >> 8) * dilation;
            for (uint32_t i = 0; i < BLOCK; i++) {
                outputs[i] = a[i] + b[i] + c[i] - thirds[i];
            }
        }
        const union {
            uint32_t bits;
            float value;
        } bias = {(uint32_t)features[f].bias << 16};
        int32_t above = 0;
        for (uint32_t i = 0; i < BLOCK; i++) {
            above += outputs[i] > bias.value;
        }
        counts[f] += (float)above;
    }
}

/* `x` holds a block of the mix, and as much on both sides as the kernels reach. */
static void count_all(const mix *source, const sw_rocket_feature *features, float *counts)
{
    const sw_rocket_group *group = source->group;
    const uint32_t reach = (TAPS - 1) * group->dilation;
    float x[BLOCK + (TAPS - 1) * SW_ROCKET_MOST_DILATION];
    uint32_t time = group->start - reach / 2 * group->stride, kept = 0;
    for (uint32_t done = 0; done < group->count; done += BLOCK, kept = reach) {
        for (uint32_t i = 0; i < kept; i++) {
            x[i] = x[i + BLOCK];
        }
        for (uint32_t i = kept; i < reach + BLOCK; i++, time += group->stride) {
            x[i] = mix_at(source, time);
        }
        count_block(group, features, x, group->count - done, counts);
    }
}

void sw_rocket_run(const sw_rocket_group *groups, uint32_t group_count,
                   const sw_rocket_feature *features, const float *frame, uint32_t length,
                   uint32_t channels, float *shares)
{
    for (const sw_rocket_group *group = groups; group < groups + group_count; group++) {
        mix source = {group, frame, length, channels, 0.0f, 1.0f};
        normalise(&source);
        for (uint32_t f = 0; f < group->features; f++) {
            shares[f] = 0.0f;
        }
        count_all(&source, features, shares);
        for (uint32_t f = 0; f < group->features; f++) {
            shares[f] /= (float)group->count;
        }
        features += group->features;
        shares += group->features;
    }
}
