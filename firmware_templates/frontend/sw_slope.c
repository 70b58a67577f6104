#include "sw_slope.h"

#include "sw_fft.h"
#include "sw_math.h"

enum { SLOPE, SAMPLES };

static float *channel_at(const sw_frontend *frontend, const sw_stage *stage, uint32_t channel)
{
    const sw_slope_config *config = stage->config;
    return sw_buffer(frontend, stage) + channel * (SAMPLES + config->taps + 2 * config->length);
}

static sw_complex *epoch_of(const sw_slope_config *config, float *channel)
{
    return (sw_complex *)(channel + SAMPLES + config->taps);
}

static uint32_t next(uint32_t index, uint32_t size)
{
    return index + 1 == size ? 0 : index + 1;
}

static sw_complex band_pass(const sw_slope_config *config, const float *ring, uint32_t oldest)
{
    const float *tap = config->band_pass;
    sw_complex sum = {0.0f, 0.0f};
    for (uint32_t k = 0, at = oldest; k < config->taps; k++, at = next(at, config->taps)) {
        sum.re += *tap++ * ring[at];
        sum.im += *tap++ * ring[at];
    }
    return sum;
}

static bool push(sw_frontend *frontend, const sw_stage *stage, float *sample)
{
    const sw_slope_config *config = stage->config;
    sw_slope_state *state = sw_state(frontend, stage);
    const uint32_t channels = config->count;
    for (uint32_t c = 0; c < channels; c++) {
        channel_at(frontend, stage, c)[SAMPLES + state->oldest_sample] = sample[config->channels[c]];
    }
    state->oldest_sample = next(state->oldest_sample, config->taps);
    state->since_output = next(state->since_output, config->decimation);
    if (state->since_output == 0) {
        for (uint32_t c = 0; c < channels; c++) {
            float *channel = channel_at(frontend, stage, c);
            epoch_of(config, channel)[state->oldest_output] =
                band_pass(config, channel + SAMPLES, state->oldest_sample);
        }
        state->oldest_output = next(state->oldest_output, config->length);
    }
    return true;
}

static sw_complex scaled(const sw_complex *value, float scale)
{
    return (sw_complex){scale * value->re, scale * value->im};
}

/* Writes the epoch times one taper, padded with zeros to the size of the transform.
 *
 * A Slepian taper is an eigenvector of a tridiagonal matrix, so each value follows from the two
 * before. That is stable from an end to the middle, and the other half is a mirror image. Carrying
 * the step from one value to the next, times its matrix entry, avoids cancellation. */
static void apply_taper(const sw_slope_config *config, const sw_complex *ring, uint32_t oldest,
                        uint32_t taper, sw_complex *tapered)
{
    const uint32_t length = config->length;
    const float mirror = taper % 2 ? -1.0f : 1.0f;
    float height = SW_SLOPE_TAPER_START, flow = 0.0f;
    for (uint32_t early = 0; 2 * early < length; early++) {
        const uint32_t late = length - 1 - early;
        const float weight = height * config->scales[taper];
        tapered[late] = scaled(&ring[(oldest + late) % length], mirror * weight);
        tapered[early] = scaled(&ring[(oldest + early) % length], weight);
        const float to_middle = 0.5f * (float)(late - early);
        flow += (config->eigenvalues[taper] + to_middle * to_middle * config->curvature) * height;
        height += flow / (0.5f * (float)(early + 1) * (float)late);
    }
    for (uint32_t k = length; k < config->fft_size; k++) {
        tapered[k].re = tapered[k].im = 0.0f;
    }
}

static void finish(sw_frontend *frontend, const sw_stage *stage)
{
    const sw_slope_config *config = stage->config;
    const sw_slope_state *state = sw_state(frontend, stage);
    const uint32_t channels = config->count;
    sw_complex *spectrum = (sw_complex *)channel_at(frontend, stage, channels);
    float *power = (float *)(spectrum + config->fft_size);

    for (uint32_t c = 0; c < channels; c++) {
        float *channel = channel_at(frontend, stage, c);
        for (uint32_t bin = 0; bin < config->bins; bin++) {
            power[bin] = 0.0f;
        }
        for (uint32_t taper = 0; taper < config->tapers; taper++) {
            apply_taper(config, epoch_of(config, channel), state->oldest_output, taper, spectrum);
            sw_fft(spectrum, config->fft_size, config->cosines);
            for (uint32_t bin = 0; bin < config->bins; bin++) {
                /* Decimation has wrapped the band around the transform. */
                const sw_complex *z = &spectrum[(config->first_bin + bin) & (config->fft_size - 1)];
                power[bin] += z->re * z->re + z->im * z->im;
            }
        }
        channel[SLOPE] = config->offset;
        for (uint32_t bin = 0; bin < config->bins; bin++) {
            channel[SLOPE] += config->weights[bin] * sw_log(power[bin]);
        }
    }
}

static float value(const sw_frontend *frontend, const sw_stage *stage, uint32_t index)
{
    return channel_at(frontend, stage, index)[SLOPE];
}

const sw_hooks sw_slope_hooks = {.push = push, .finish = finish, .value = value};
