#include "sw_spectrum.h"

#include "sw_fft.h"
#include "sw_math.h"

/* Each bin is raised by this share of the whole, so that rounding does not show in a logarithm. */
#define FLOOR 1e-9f

/* Adds the power of one segment. The taper is a squared parabola, which is close to Hann's. */
static void add_segment(const sw_spectrum_config *config, float *values, uint32_t length,
                        float *power)
{
    const float mean = sw_series_mean((sw_series){values, length, 1});
    const float step = 2.0f / (float)(length + 1);
    for (uint32_t t = 0; t < config->size; t++) {
        const float place = (float)(t + 1) * step - 1.0f, taper = 1.0f - place * place;
        values[t] = t < length ? (values[t] - mean) * step * taper * taper : 0.0f;
    }
    sw_fft_real(values, config->size, config->cosines);
    for (uint32_t bin = 1; bin < config->size / 2; bin++) {
        const float re = values[2 * bin], im = values[2 * bin + 1];
        power[bin - 1] += re * re + im * im;
    }
    power[config->size / 2 - 1] += values[1] * values[1];
}

uint32_t sw_spectrum_add(const sw_spectrum_config *config, sw_series series, const float *weights,
                         uint32_t count, float *power)
{
    float values[SW_SPECTRUM_MOST_SIZE];
    const uint32_t length = series.length < config->size ? series.length : config->size;
    const uint32_t spare = series.length - length;
    const uint32_t hops = (2 * spare + config->size - 1) / config->size;
    for (uint32_t hop = 0; hop <= hops; hop++) {
        const float *x = series.x + (hop ? hop * spare / hops : 0) * series.stride;
        for (uint32_t t = 0; t < length; t++, x += series.stride) {
            values[t] = count ? 0.0f : *x;
            for (uint32_t c = 0; c < count; c++) {
                values[t] += weights[c] * (x[series.stride + c] - x[c]);
            }
        }
        add_segment(config, values, length, power);
    }
    return hops + 1;
}

void sw_spectrum_summarise(const sw_spectrum_config *config, uint32_t segments, float *power)
{
    const uint32_t bins = config->size / 2;
    float total = 1e-18f, mean_bin = 0.0f, entropy = 0.0f, flatness = 0.0f;
    uint32_t peak = 0;
    for (uint32_t i = 0; i < bins; i++) {
        total += power[i];
    }
    for (uint32_t i = 0; i < bins; i++) {
        power[i] = power[i] / total + FLOOR;
        const float logarithm = sw_log(power[i]);
        peak = power[i] > power[peak] ? i : peak;
        mean_bin += power[i] * (float)(i + 1);
        entropy -= power[i] * logarithm;
        flatness += logarithm;
    }
    float *summary = power + bins;
    summary[SW_SPECTRUM_LOG_POWER] = sw_log(total / (float)segments);
    summary[SW_SPECTRUM_LOG_PEAK_BIN] = sw_log((float)(peak + 1));
    summary[SW_SPECTRUM_LOG_PEAK_SHARE] = sw_log(power[peak]);
    summary[SW_SPECTRUM_LOG_MEAN_BIN] = sw_log(mean_bin);
    summary[SW_SPECTRUM_ENTROPY] = entropy;
    summary[SW_SPECTRUM_FLATNESS] = flatness / (float)bins;
}

static float value(const sw_frontend *frontend, const sw_stage *stage, uint32_t index)
{
    const sw_spectrum_config *config = stage->config;
    const uint32_t bins = config->size / 2, bands = config->bands;
    const uint32_t count = bands ? SW_SPECTRUM_SUMMARY + 2 * bands : bins, at = index % count;
    float *shares = sw_buffer(frontend, stage), *summary = shares + bins;
    if (sw_frame_is_new(frontend, stage, index / count)) {
        const sw_series series = sw_frame_channel(frontend, index / count);
        for (uint32_t i = 0; i < bins; i++) {
            shares[i] = 0.0f;
        }
        sw_spectrum_summarise(config, sw_spectrum_add(config, series, NULL, 0, shares), shares);
    }
    if (!bands) {
        return sw_log(shares[at]) - summary[SW_SPECTRUM_FLATNESS];
    }
    if (at < SW_SPECTRUM_SUMMARY) {
        return summary[at];
    }
    const uint8_t *edge = config->edges + (at - SW_SPECTRUM_SUMMARY) % bands;
    float share = 0.0f;
    for (uint32_t i = edge[0]; i < edge[1]; i++) {
        share += shares[i];
    }
    const bool is_power = at < SW_SPECTRUM_SUMMARY + bands;
    return sw_log(share) + (is_power ? summary[SW_SPECTRUM_LOG_POWER] : 0.0f);
}

const sw_hooks sw_spectrum_hooks = {.finish = sw_frame_forget, .value = value};
