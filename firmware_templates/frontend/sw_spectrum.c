#include "sw_spectrum.h"

#include "sw_fft.h"
#include "sw_math.h"

/* Each bin is raised by this share of the whole, so that rounding does not show in a logarithm. */
#define FLOOR 1e-9f

/* Adds the power of one segment. The taper is a squared parabola, which is close to Hann's. */
static void add_segment(const sw_spectrum_config *config, sw_series segment, float *power)
{
    float values[SW_SPECTRUM_MOST_SIZE];
    const float mean = sw_series_mean(segment), step = 2.0f / (float)(segment.length + 1);
    for (uint32_t t = 0; t < config->size; t++) {
        values[t] = 0.0f;
        if (t < segment.length) {
            const float place = (float)(t + 1) * step - 1.0f, taper = 1.0f - place * place;
            values[t] = (segment.x[t * segment.stride] - mean) * step * taper * taper;
        }
    }
    sw_fft_real(values, config->size, config->cosines);
    for (uint32_t bin = 1; bin < config->size / 2; bin++) {
        const float re = values[2 * bin], im = values[2 * bin + 1];
        power[bin - 1] += re * re + im * im;
    }
    power[config->size / 2 - 1] += values[1] * values[1];
}

/* Leaves the share of each bin in `power`, and the summary after them. */
static void estimate(const sw_spectrum_config *config, sw_series series, float *power)
{
    const uint32_t bins = config->size / 2;
    const uint32_t spare = series.length > config->size ? series.length - config->size : 0;
    const uint32_t hops = (spare + bins - 1) / bins;
    for (uint32_t i = 0; i < bins; i++) {
        power[i] = 0.0f;
    }
    for (uint32_t hop = 0; hop <= hops; hop++) {
        const uint32_t start = hop ? hop * spare / hops : 0;
        const float *x = series.x + start * series.stride;
        add_segment(config, (sw_series){x, series.length - spare, series.stride}, power);
    }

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
    summary[SW_SPECTRUM_LOG_POWER] = sw_log(total / (float)(hops + 1));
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
        estimate(config, sw_frame_channel(frontend, index / count), shares);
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
