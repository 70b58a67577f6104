#include "sw_blinks.h"

#include "sw_math.h"

/* In standard deviations of the weighted signal: an excursion lasts while it is above the first,
 * and is a blink if it passes the second. */
#define EXCURSION 2.0f
#define PEAK 3.0f

static float square_at(const float *signal, uint32_t length, uint32_t index)
{
    return index < length ? signal[index] * signal[index] : 0.0f;
}

/* Weighs each sample by its neighbourhood's share of the batch's energy, which makes a blink stand
 * out. Returns the standard deviation of the result. */
static float weigh(const float *signal, uint32_t length, uint32_t reach, float *weighted)
{
    float whole = 1e-20f, near = 0.0f, sum = 0.0f, squares = 0.0f;
    for (uint32_t i = 0; i < length; i++) {
        whole += signal[i] * signal[i];
    }
    for (uint32_t i = 0; i < reach; i++) {
        near += square_at(signal, length, i);
    }
    const float scale = 1.0f / whole;
    for (uint32_t i = 0; i < length; i++) {
        near += square_at(signal, length, i + reach);
        weighted[i] = signal[i] * (near * scale);
        near -= i >= reach ? square_at(signal, length, i - reach) : 0.0f;
        sum += weighted[i];
    }
    const float mean = sum / (float)length;
    for (uint32_t i = 0; i < length; i++) {
        const float deviation = weighted[i] - mean;
        squares += deviation * deviation;
    }
    return sw_sqrt(squares / (float)length);
}

uint32_t sw_blinks_mark(const sw_blinks_config *config, const float *signal, uint32_t length,
                        uint32_t carried, float *marks)
{
    /* The marks replace the weighted signal as the scan passes it. */
    const float deviation = weigh(signal, length, config->energy_reach, marks);
    uint32_t marked_until = carried, peak = 0;
    float highest = 0.0f;
    for (uint32_t i = 0; i <= length; i++) {
        const float height = i < length ? sw_abs(marks[i]) : 0.0f;
        if (!sw_exceeds(height, EXCURSION * deviation)) {
            if (sw_exceeds(highest, PEAK * deviation) &&
                sw_abs(signal[peak]) >= config->min_height) {
                marked_until = peak + config->after;
                uint32_t k = peak > config->before ? peak - config->before : 0;
                for (; k < i && k < marked_until; k++) {
                    marks[k] = 1.0f;
                }
            }
            highest = 0.0f;
        } else if (height > highest) {
            highest = height;
            peak = i;
        }
        if (i < length) {
            marks[i] = i < marked_until ? 1.0f : 0.0f;
        }
    }
    return marked_until > length ? marked_until - length : 0;
}

void sw_blinks_subtract(const sw_blinks_config *config, float *signal, uint32_t length,
                        const float *marks, float *scratch)
{
    /* Each smoothed value waits in the ring `scratch` until no later one reads its sample. The
     * batch's first and last sample stand in for those beyond it. */
    const uint32_t reach = config->smoother_reach;
    for (uint32_t start = 0; start < length; start++) {
        if (!sw_bits(marks[start])) {
            continue;
        }
        uint32_t i = start;
        for (uint32_t end = start + 1 + reach, slot = 0; i < end; i++) {
            float smooth = 0.0f;
            if (i < length && sw_bits(marks[i])) {
                end = i + 1 + reach;
                for (uint32_t k = 0; k <= 2 * reach; k++) {
                    const uint32_t at = i + k > reach ? i + k - reach : 0;
                    smooth += config->smoother[k] * signal[at < length ? at : length - 1];
                }
            }
            if (i >= start + reach) {
                signal[i - reach] -= scratch[slot];
            }
            scratch[slot] = smooth;
            slot = slot + 1 < reach ? slot + 1 : 0;
        }
        start = i - 1;
    }
}
