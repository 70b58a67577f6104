#include "sw_fft.h"

static inline sw_complex plus(sw_complex a, sw_complex b)
{
    return (sw_complex){a.re + b.re, a.im + b.im};
}

static inline sw_complex minus(sw_complex a, sw_complex b)
{
    return (sw_complex){a.re - b.re, a.im - b.im};
}

static inline sw_complex times(sw_complex a, sw_complex b)
{
    return (sw_complex){a.re * b.re - a.im * b.im, a.re * b.im + a.im * b.re};
}

static inline void swap(sw_complex *a, sw_complex *b)
{
    const sw_complex kept = *a;
    *a = *b;
    *b = kept;
}

/* Reversal exchanges an index's first bit and its last. So only the bits between are counted. */
static void sort_by_reversed_bits(sw_complex *low, uint32_t size)
{
    sw_complex *const high = low + size / 2;
    for (uint32_t i = 0, reversed = 0; i < size / 2; i += 2) {
        swap(low + i + 1, high + reversed);
        if (i < reversed) {
            swap(low + i, low + reversed);
            swap(high + i + 1, high + reversed + 1);
        }
        uint32_t bit = size / 4;
        for (; reversed & bit; bit >>= 1) {
            reversed ^= bit;
        }
        reversed |= bit;
    }
}

/* Each pass joins four transforms into one of four times their length. The last of the cosines is
 * number `quarter`. */
static void transform(sw_complex *values, uint32_t size, const float *cosines, uint32_t quarter)
{
    sw_complex *const end = values + size;
    uint32_t length = 1;
    sort_by_reversed_bits(values, size);
    if (size & 0xaaaaaaaau) { /* no power of four */
        for (sw_complex *x = values; x < end; x += 2) {
            const sw_complex a = x[0], b = x[1];
            x[0] = plus(a, b);
            x[1] = minus(a, b);
        }
        length = 2;
    }
    for (; length < size; length *= 4) {
        const uint32_t step = quarter / length;
        for (uint32_t k = 0; k < length; k++) {
            const sw_complex w = {cosines[k * step], -cosines[quarter - k * step]};
            const sw_complex w2 = times(w, w), w3 = times(w2, w);
            for (uint32_t i = k; i < size; i += 4 * length) {
                sw_complex *x0 = values + i, *x1 = x0 + length, *x2 = x1 + length, *x3 = x2 + length;
                const sw_complex a = *x0, b = times(*x1, w2), c = times(*x2, w), d = times(*x3, w3);
                const sw_complex even = plus(a, b), odd = plus(c, d), rest = minus(a, b);
                const sw_complex turned = {c.im - d.im, d.re - c.re};
                *x0 = plus(even, odd);
                *x1 = plus(rest, turned);
                *x2 = minus(even, odd);
                *x3 = minus(rest, turned);
            }
        }
    }
}

void sw_fft(sw_complex *values, uint32_t size, const float *cosines)
{
    transform(values, size, cosines, size / 4);
}

/* The even and the odd samples are transformed together, as the two parts of complex values.
 * Bins k and size / 2 - k of that then tell their transforms apart. */
void sw_fft_real(float *values, uint32_t size, const float *cosines)
{
    sw_complex *low = (sw_complex *)values, *high = low + size / 2;
    const float *sines = cosines + size / 4;
    transform(low, size / 2, cosines, size / 4);
    *low = (sw_complex){low->re + low->im, low->re - low->im};
    while (++low <= --high) {
        const sw_complex a = *low, b = *high, w = {*++cosines, -*--sines};
        const sw_complex even = {a.re + b.re, a.im - b.im};
        const sw_complex odd = times((sw_complex){a.im + b.im, b.re - a.re}, w);
        *high = (sw_complex){0.5f * (even.re - odd.re), 0.5f * (odd.im - even.im)};
        *low = (sw_complex){0.5f * (even.re + odd.re), 0.5f * (odd.im + even.im)};
    }
}
