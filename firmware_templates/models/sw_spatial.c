#include "sw_spatial.h"

#include "sw_math.h"
#include "sw_sections.h"

void sw_spatial_run(const float *sections, const uint8_t *bands, const float *weights,
                    uint32_t count, const float *frame, uint32_t length, uint32_t channels,
                    float *values)
{
    for (uint32_t i = 0; i < count; i++, weights += channels) {
        const float *band = sections + bands[i] * SW_SPATIAL_SECTIONS * SW_SECTION_FLOATS;
        float state[2 * SW_SPATIAL_SECTIONS], squares = 0.0f;
        for (uint32_t k = 0; k < 2 * SW_SPATIAL_SECTIONS; k++) {
            state[k] = 0.0f;
        }
        for (uint32_t t = 0; t < length; t++) {
            float sum = 0.0f;
            for (uint32_t c = 0; c < channels; c++) {
                sum += weights[c] * (frame[t * channels + c] - frame[c]);
            }
            sum = sw_sections_run(band, SW_SPATIAL_SECTIONS, state, sum);
            squares += sum * sum;
        }
        values[i] = sw_log(squares / (float)length + 1e-9f);
    }
}
