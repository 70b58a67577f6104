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

/* Writes the mix at `count` times, `step` apart. A time before 0 has wrapped round. */
static void read_mix(const mix *source, uint32_t time, uint32_t step, uint32_t count, float *out)
{
    const sw_rocket_group *group = source->group;
    const uint32_t back = group->steps ? source->channels : 0;
    for (uint32_t i = 0; i < count; i++, time += step) {
        out[i] = 0.0f;
        if (time < source->length && time >= group->steps) {
            const float *row = source->frame + time * source->channels;
            float sum = -source->mean;
            for (uint32_t k = 0; k < SW_ROCKET_MIXED && group->gains[k] != 0.0f; k++) {
                const float *x = row + group->channels[k];
                sum += group->gains[k] * (back ? *x - *(x - back) : *x);
            }
            out[i] = sum * source->gain;
        }
    }
}

/* The sum over the frame of the mix, or of its square. */
static float add_up(const mix *source, int squared)
{
    float block[BLOCK], sum = 0.0f;
    for (uint32_t time = 0; time < source->length; time += BLOCK) {
        read_mix(source, time, 1, BLOCK, block);
        for (uint32_t i = 0; i < BLOCK; i++) {
            sum += squared ? block[i] * block[i] : block[i];
        }
    }
    return sum;
}

/* Adds to each feature how many of `count` outputs, from `time` on, lie above its bias. */
static void count_block(const mix *source, const sw_rocket_feature *features, uint32_t time,
                        uint32_t count, float *counts)
{
    const sw_rocket_group *group = source->group;
    float taps[TAPS][BLOCK], thirds[BLOCK], outputs[BLOCK];
    for (uint32_t k = 0; k < TAPS; k++) {
        read_mix(source, time + (k - TAPS / 2) * group->dilation, group->step, BLOCK, taps[k]);
    }
    for (uint32_t i = 0; i < BLOCK; i++) {
        float sum = 0.0f;
        for (uint32_t k = 0; k < TAPS; k++) {
            sum += taps[k][i];
        }
        thirds[i] = sum * (1.0f / 3);
    }
    /* The outputs that fill up the last block lie below every bias. */
    for (uint32_t i = count; i < BLOCK; i++) {
        thirds[i] = 1e38f;
    }

    uint32_t kernel = 0;
    for (uint32_t f = 0; f < group->features; f++) {
        if (features[f].taps != kernel) {
            kernel = features[f].taps;
            const float *a = taps[kernel & 15], *b = taps[kernel >> 4 & 15], *c = taps[kernel >> 8];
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

void sw_rocket_run(const sw_rocket_group *groups, uint32_t group_count,
                   const sw_rocket_feature *features, const float *frame, uint32_t length,
                   uint32_t channels, float *shares)
{
    for (const sw_rocket_group *group = groups; group < groups + group_count; group++) {
        mix source = {group, frame, length, channels, 0.0f, 1.0f};
        source.mean = add_up(&source, 0) / (float)(length - group->steps);
        if (group->standardised) {
            source.gain = 1.0f / (sw_sqrt(add_up(&source, 1) / (float)length) + 1e-9f);
        }
        for (uint32_t f = 0; f < group->features; f++) {
            shares[f] = 0.0f;
        }
        for (uint32_t done = 0; done < group->count; done += BLOCK) {
            const uint32_t time = group->start + done * group->step;
            count_block(&source, features, time, group->count - done, shares);
        }
        for (uint32_t f = 0; f < group->features; f++) {
            shares[f] /= (float)group->count;
        }
        features += group->features;
        shares += group->features;
    }
}
