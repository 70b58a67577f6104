/* Spatial filters: the log variance of a weighted sum of the channels, within a band. */
#ifndef SW_SPATIAL_H
#define SW_SPATIAL_H

#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

#define SW_SPATIAL_SECTIONS 2

/* `frame` is [length][channels]. Filter i has the band `bands[i]`, whose SW_SPATIAL_SECTIONS
 * sections are in `sections`, and a row of `weights` with one for each channel. Its band-pass starts
 * from rest, on the sum less its first sample. Writes one value for each filter. */
void sw_spatial_run(const float *sections, const uint8_t *bands, const float *weights,
                    uint32_t count, const float *frame, uint32_t length, uint32_t channels,
                    float *values);

#ifdef __cplusplus
}
#endif

#endif
