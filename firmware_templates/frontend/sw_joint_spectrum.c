#include "sw_joint_spectrum.h"

#include "sw_math.h"

/* Each channel's own power counts this much more, so that one which repeats the others, as some
 * leads of an ECG do, is not blown up from its rounding. */
#define RIDGE 1e-3f

static float sum_of_products(sw_series steps, uint32_t one, uint32_t other)
{
    float sum = 0.0f;
    const float *x = steps.x, *next = x + steps.stride;
    for (uint32_t t = 0; t < steps.length; t++, x = next, next += steps.stride) {
        sum += (next[one] - x[one]) * (next[other] - x[other]);
    }
    return sum;
}

/* Gram and Schmidt's method: row c mixes channels 0 to c into what the earlier rows do not hold.
 * `rows` has those rows, of 1, 2, ... c weights, and takes this one after them. */
static const float *next_row(sw_series steps, uint32_t c, float *rows, float *products)
{
    float *row = rows + c * (c + 1) / 2;
    for (uint32_t k = 0; k <= c; k++) {
        products[k] = sum_of_products(steps, c, k);
        row[k] = k == c ? 1.0f : 0.0f;
    }
    float left = products[c] * (1.0f + RIDGE);
    for (uint32_t earlier = 0; earlier < c; rows += ++earlier) {
        float shared = 0.0f;
        for (uint32_t k = 0; k <= earlier; k++) {
            shared += rows[k] * products[k];
        }
        for (uint32_t k = 0; k <= earlier; k++) {
            row[k] -= shared * rows[k];
        }
        left -= shared * shared;
    }
    const float gain = left > 1e-18f ? 1.0f / sw_sqrt(left) : 0.0f;
    for (uint32_t k = 0; k <= c; k++) {
        row[k] *= gain;
    }
    return row;
}

static float value(const sw_frontend *frontend, const sw_stage *stage, uint32_t index)
{
    const sw_spectrum_config *config = stage->config;
    const uint32_t bins = config->size / 2, channels = frontend->config->channels;
    float *shares = sw_buffer(frontend, stage), *summary = shares + bins;
    if (sw_frame_is_new(frontend, stage, 0)) {
        float *products = summary + SW_SPECTRUM_SUMMARY, *rows = products + channels;
        sw_series steps = sw_frame_channel(frontend, 0);
        steps.length -= steps.length > 0;
        for (uint32_t i = 0; i < bins; i++) {
            shares[i] = 0.0f;
        }
        for (uint32_t c = 0; c < channels; c++) {
            sw_spectrum_add(config, steps, next_row(steps, c, rows, products), c + 1, shares);
        }
        sw_spectrum_summarise(config, 1, shares);
    }
    return sw_log(shares[index]) - summary[SW_SPECTRUM_FLATNESS];
}

const sw_hooks sw_joint_spectrum_hooks = {.finish = sw_frame_forget, .value = value};
