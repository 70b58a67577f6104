#include "sw_moments.h"

#include "sw_math.h"

/* Less spread than this, in any unit, counts as none. */
#define LEAST_DEVIATION 1e-9f

/* The sample, its step to the next, or the change of that step. */
static float difference(sw_series series, uint32_t order, uint32_t t)
{
    const float *x = series.x + t * series.stride;
    if (order == 0) {
        return x[0];
    }
    const float step = x[series.stride] - x[0];
    return order == 1 ? step : x[2 * series.stride] - x[series.stride] - step;
}

/* Shell's sort, with Knuth's gaps. */
static void sort(float *values, uint32_t count)
{
    for (uint32_t gap = 40; gap; gap /= 3) {
        for (uint32_t i = gap; i < count; i++) {
            const float moved = values[i];
            uint32_t place = i;
            for (; place >= gap && values[place - gap] > moved; place -= gap) {
                values[place] = values[place - gap];
            }
            values[place] = moved;
        }
    }
}

/* `count` is the number of differences, 1 or more. */
static void describe(sw_series series, uint32_t order, uint32_t count, float *out)
{
    float sum = 0.0f, lowest = difference(series, order, 0), highest = lowest;
    for (uint32_t t = 0; t < count; t++) {
        const float x = difference(series, order, t);
        sum += x;
        lowest = x < lowest ? x : lowest;
        highest = x > highest ? x : highest;
    }
    const float mean = sum / (float)count;

    /* Measured against the range, so that no fourth power can overflow. */
    const float range = highest - lowest + LEAST_DEVIATION, shrink = 1.0f / range;
    float squares = 0.0f, cubes = 0.0f, fourths = 0.0f, steps = 0.0f;
    float last = (difference(series, order, 0) - mean) * shrink;
    uint32_t crossings = 0;
    for (uint32_t t = 0; t < count; t++) {
        const float x = (difference(series, order, t) - mean) * shrink, square = x * x;
        squares += square;
        cubes += square * x;
        fourths += square * square;
        steps += (x - last) * (x - last);
        crossings += (x > 0.0f) != (last > 0.0f);
        last = x;
    }
    const float variance = squares / (float)count;
    const float deviation = sw_sqrt(variance) * range + LEAST_DEVIATION;
    out[SW_MOMENTS_MEAN] = mean;
    out[SW_MOMENTS_LOG_DEVIATION] = sw_log(deviation);
    if (highest - lowest > LEAST_DEVIATION) {
        out[SW_MOMENTS_SKEWNESS] = cubes / (squares * sw_sqrt(variance));
        out[SW_MOMENTS_LOG_KURTOSIS] = sw_log(fourths / (squares * variance));
        out[SW_MOMENTS_CROSSINGS] = (float)crossings / (float)count;
        out[SW_MOMENTS_LOG_ROUGHNESS] = 0.5f * sw_log(steps / squares);
    }

    static const uint8_t percents[] = {0, 5, 25, 50, 75, 95, 100};
    float sorted[SW_MOMENTS_MOST_SORTED], *quartile = out + SW_MOMENTS_QUANTILES;
    const uint32_t kept = count < SW_MOMENTS_MOST_SORTED ? count : SW_MOMENTS_MOST_SORTED;
    for (uint32_t i = 0; i < kept; i++) {
        sorted[i] = difference(series, order, i * count / kept);
    }
    sort(sorted, kept);
    sorted[0] = lowest;
    sorted[kept - 1] = highest;
    for (uint32_t i = 0; i < sizeof percents; i++) {
        const uint32_t place = percents[i] * (kept - 1), below = place / 100, share = place % 100;
        const float gap = sorted[below + (share > 0)] - sorted[below];
        const float quantile = sorted[below] + gap * (float)share * 0.01f;
        out[SW_MOMENTS_SCORES + i] = (quantile - mean) / deviation;
        if (percents[i] % 25 == 0) {
            *quartile++ = quantile;
        }
    }
}

static float value(const sw_frontend *frontend, const sw_stage *stage, uint32_t index)
{
    const sw_moments_config *config = stage->config;
    const uint32_t group = index / config->statistics;
    float *out = sw_buffer(frontend, stage);
    if (sw_frame_is_new(frontend, stage, group)) {
        const uint32_t order = group / config->parts % config->orders;
        const uint32_t channel = group / config->parts / config->orders;
        const uint32_t part = config->first_part + group % config->parts;
        uint32_t parts = 1;
        while (2 * parts <= part) {
            parts *= 2;
        }
        const sw_series series =
            sw_series_part(sw_frame_channel(frontend, channel), part - parts, parts);
        for (uint32_t i = 0; i < SW_MOMENTS_COUNT; i++) {
            out[i] = 0.0f;
        }
        if (series.length > order) {
            describe(series, order, series.length - order, out);
        }
        if (order == 0) {
            const float offset = config->dc_gains[channel] * sw_channels(frontend)[channel].first;
            out[SW_MOMENTS_MEAN] += offset;
            for (uint32_t i = SW_MOMENTS_QUANTILES; i < SW_MOMENTS_SKEWNESS; i++) {
                out[i] += offset;
            }
        }
    }
    return out[index % config->statistics];
}

const sw_hooks sw_moments_hooks = {.finish = sw_frame_forget, .value = value};
