#include "sw_summary.h"

#include "sw_math.h"

#define BIT(name) (1u << SW_FEATURE_##name)
#define NEED_DIFFERENCES (BIT(MOBILITY) | BIT(COMPLEXITY))
#define NEED_SHAPE (BIT(SKEWNESS) | BIT(KURTOSIS))
#define NEED_THETA (BIT(THETA) | BIT(THETA_SHARE) | BIT(THETA_OVER_ALPHA))
#define NEED_ALPHA (BIT(ALPHA) | BIT(ALPHA_SHARE) | BIT(THETA_OVER_ALPHA) | BIT(ALPHA_OVER_BETA))
#define NEED_BETA (BIT(BETA) | BIT(BETA_SHARE) | BIT(ALPHA_OVER_BETA))
#define NEED_HISTOGRAM (BIT(SHANNON) | BIT(TSALLIS) | BIT(RENYI))

#define SUMMARY_FLOATS (sizeof(sw_summary) / sizeof(float))

/* A divisor below 1e-12 counts as 0. That is far below any EEG, and no quotient overflows. */
static float quotient(float above, float below)
{
    return below > 1e-12f ? above / below : 0.0f;
}

static void add_moments(const float *batch, uint32_t length, sw_summary *summary)
{
    float sum = 0.0f, squares = 0.0f;
    for (uint32_t i = 0; i < length; i++) {
        sum += batch[i];
    }
    const float mean = sum / (float)length;
    for (uint32_t i = 0; i < length; i++) {
        squares += (batch[i] - mean) * (batch[i] - mean);
    }
    summary->moments[0].mean = mean;
    summary->moments[0].variance = squares / (float)length;
}

static void add_differences(const float *batch, uint32_t length, float history[2],
                            sw_summary *summary)
{
    /* A sum of differences is its last term less its first, so their means are known at once. */
    const float last_step = batch[length - 1] - batch[length - 2];
    const float mean_step = (batch[length - 1] - history[0]) / (float)length;
    const float mean_bend = (last_step - history[1]) / (float)length;
    float value = history[0], step = history[1], steps = 0.0f, bends = 0.0f;
    for (uint32_t i = 0; i < length; i++) {
        const float bend = (batch[i] - value) - step;
        step = batch[i] - value;
        value = batch[i];
        steps += (step - mean_step) * (step - mean_step);
        bends += (bend - mean_bend) * (bend - mean_bend);
    }
    history[0] = value;
    history[1] = step;
    summary->moments[1].mean = mean_step;
    summary->moments[1].variance = steps / (float)length;
    summary->moments[2].mean = mean_bend;
    summary->moments[2].variance = bends / (float)length;
}

static void add_shape(const float *batch, uint32_t length, sw_summary *summary)
{
    const float mean = summary->moments[0].mean;
    const float scale = quotient(1.0f, sw_sqrt(summary->moments[0].variance));
    float cubes = 0.0f, fourths = 0.0f;
    for (uint32_t i = 0; i < length; i++) {
        const float z = (batch[i] - mean) * scale, square = z * z;
        cubes += square * z;
        fourths += square * square;
    }
    summary->skewness = cubes / (float)length;
    summary->kurtosis = fourths / (float)length - 3.0f;
}

static void add_histogram(const float *batch, uint32_t length, sw_summary *summary)
{
    float lowest = batch[0], highest = batch[0];
    for (uint32_t i = 1; i < length; i++) {
        lowest = batch[i] < lowest ? batch[i] : lowest;
        highest = batch[i] > highest ? batch[i] : highest;
    }
    const float scale = quotient((float)SW_SUMMARY_BINS, highest - lowest);
    for (uint32_t i = 0; i < length; i++) {
        const uint32_t bin = (uint32_t)((batch[i] - lowest) * scale);
        summary->shares[bin < SW_SUMMARY_BINS ? bin : SW_SUMMARY_BINS - 1] += 1.0f;
    }
    for (uint32_t bin = 0; bin < SW_SUMMARY_BINS; bin++) {
        summary->shares[bin] /= (float)length;
    }
}

/* Removes the mean and applies a Hamming window of unit energy. Returns the energy that is left,
 * which is the total power. */
static float taper(const sw_summary_config *config, float *batch, float mean)
{
    const float mean_square = 0.54f * 0.54f + 0.5f * 0.46f * 0.46f;
    const float scale = 1.0f / sw_sqrt(mean_square * (float)config->length);
    float cosine = 1.0f, sine = 0.0f, energy = 0.0f;
    for (uint32_t i = 0; i < config->length; i++) {
        batch[i] = (batch[i] - mean) * ((0.54f - 0.46f * cosine) * scale);
        energy += batch[i] * batch[i];
        const float turned = cosine * config->turn_cos - sine * config->turn_sin;
        sine = sine * config->turn_cos + cosine * config->turn_sin;
        cosine = turned;
    }
    return energy;
}

/* The even frequencies of a batch are those of the sum of its halves, and the odd ones those of
 * their difference. That halves the work for each. */
static void fold(float *batch, uint32_t half)
{
    for (float *x = batch; x < batch + half; x++) {
        const float early = x[0], late = x[half];
        x[0] = early + late;
        x[half] = early - late;
    }
}

/* Goertzel's recurrence, for two frequencies a pass: the first of `xs`, and the second of `ys`. A
 * few dozen frequencies are all that is needed, and unlike an FFT it takes any length and no
 * memory. */
static float band_power(const float *xs, const float *ys, uint32_t length, const float *goertzel,
                        uint32_t count)
{
    float sum = 0.0f;
    for (uint32_t k = 0; k < count; k += 2) {
        const float a = goertzel[k], b = goertzel[k + 1];
        const float *x = xs + length % 2, *y = ys + length % 2;
        float a1 = length % 2 ? xs[0] : 0.0f, a2 = 0.0f, b1 = length % 2 ? ys[0] : 0.0f, b2 = 0.0f;
        for (uint32_t left = length / 2; left; left--, x += 2, y += 2) {
            a2 = (x[0] - a2) + a * a1;
            b2 = (y[0] - b2) + b * b1;
            a1 = (x[1] - a1) + a * a2;
            b1 = (y[1] - b1) + b * b2;
        }
        sum += a1 * a1 + a2 * (a2 - a * a1);
        sum += k + 1 < count ? b1 * b1 + b2 * (b2 - b * b1) : 0.0f;
    }
    return sum;
}

void sw_summarize(const sw_summary_config *config, uint32_t wanted, float *batch, float history[2],
                  sw_summary *summary)
{
    static const uint32_t need_band[SW_SUMMARY_BANDS] = {NEED_THETA, NEED_ALPHA, NEED_BETA};
    const uint32_t length = config->length;
    for (uint32_t i = 0; i < SUMMARY_FLOATS; i++) {
        ((float *)summary)[i] = 0.0f;
    }
    add_moments(batch, length, summary);
    if (wanted & NEED_DIFFERENCES) {
        add_differences(batch, length, history, summary);
    }
    if (wanted & NEED_SHAPE) {
        add_shape(batch, length, summary);
    }
    if (wanted & NEED_HISTOGRAM) {
        add_histogram(batch, length, summary);
    }
    if (!(wanted & (NEED_THETA | NEED_ALPHA | NEED_BETA))) {
        return;
    }
    summary->total_power = taper(config, batch, summary->moments[0].mean);
    const uint32_t half = length % 2 ? 0 : length / 2;
    fold(batch, half);
    const float *goertzel = config->goertzel;
    for (uint32_t band = 0; band < SW_SUMMARY_BANDS; band++) {
        const uint32_t count = config->band_sizes[band];
        const uint32_t first = config->odd_bands >> band & 1 ? half : 0;
        if (wanted & need_band[band]) {
            const float power =
                band_power(batch + first, batch + half - first, length - half, goertzel, count);
            summary->power[band] = 2.0f * power / (float)length;
        }
        goertzel += count;
    }
}

void sw_summary_merge(sw_summary *summary, uint32_t count, const sw_summary *batch)
{
    const float share = 1.0f / (float)(count + 1), rest = 1.0f - share;
    /* Welford's update, a batch at a time: the gap between two means adds to the variance. */
    for (uint32_t order = 0; order < 3; order++) {
        const float gap = batch->moments[order].mean - summary->moments[order].mean;
        summary->moments[order].variance += share * gap * gap;
    }
    for (uint32_t i = 0; i < SUMMARY_FLOATS; i++) {
        float *mean = (float *)summary + i;
        *mean = rest * *mean + share * ((const float *)batch)[i];
    }
}

static float mobility(const sw_summary *summary, uint32_t order)
{
    const float variance = summary->moments[order].variance;
    return sw_sqrt(quotient(summary->moments[order + 1].variance, variance));
}

static float entropy(const sw_summary *summary, sw_feature feature)
{
    float sum = 0.0f;
    for (uint32_t bin = 0; bin < SW_SUMMARY_BINS; bin++) {
        const float share = summary->shares[bin];
        sum += share * (feature == SW_FEATURE_SHANNON ? -sw_log(share) : share);
    }
    if (feature == SW_FEATURE_SHANNON) {
        return sum;
    }
    return feature == SW_FEATURE_TSALLIS ? 1.0f - sum : -sw_log(sum);
}

float sw_summary_feature(const sw_summary *summary, sw_feature feature)
{
    const float *power = summary->power;
    switch (feature) {
    case SW_FEATURE_DEVIATION:
        return sw_sqrt(summary->moments[0].variance);
    case SW_FEATURE_ACTIVITY:
        return summary->moments[0].variance;
    case SW_FEATURE_MOBILITY:
        return mobility(summary, 0);
    case SW_FEATURE_COMPLEXITY:
        return quotient(mobility(summary, 1), mobility(summary, 0));
    case SW_FEATURE_SKEWNESS:
        return summary->skewness;
    case SW_FEATURE_KURTOSIS:
        return summary->kurtosis;
    case SW_FEATURE_THETA:
    case SW_FEATURE_ALPHA:
    case SW_FEATURE_BETA:
        return power[feature - SW_FEATURE_THETA];
    case SW_FEATURE_THETA_SHARE:
    case SW_FEATURE_ALPHA_SHARE:
    case SW_FEATURE_BETA_SHARE:
        return quotient(power[feature - SW_FEATURE_THETA_SHARE], summary->total_power);
    case SW_FEATURE_THETA_OVER_ALPHA:
        return quotient(power[0], power[1]);
    case SW_FEATURE_ALPHA_OVER_BETA:
        return quotient(power[1], power[2]);
    default:
        return entropy(summary, feature);
    }
}
