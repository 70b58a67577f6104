/* Fourier transforms, in place and unscaled. `size` is a power of two, 4 or more.
 * `cosines` is a quarter of a wave: cos(2 pi k / size) for k from 0 to size / 4. */
#ifndef SW_FFT_H
#define SW_FFT_H

#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

typedef struct {
    float re, im;
} sw_complex;

/* Of `size` complex values. */
void sw_fft(sw_complex *values, uint32_t size, const float *cosines);

/* Of `size` real values. Afterwards values[0] is bin 0 and values[1] is bin size / 2, which are
 * both real. Each bin k between them is values[2 k] + i values[2 k + 1]. */
void sw_fft_real(float *values, uint32_t size, const float *cosines);

#ifdef __cplusplus
}
#endif

#endif
