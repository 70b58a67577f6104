#include "sw_kernel_pool.h"

/* The bytes to make in one run. With a stride of one, that is all the columns, and `count` is 1. */
SW_INLINE int32_t run_length(const sw_pool_params *p, int32_t *count)
{
    if (p->in_step != p->channels) {
        return p->channels;
    }
    const int32_t length = *count * p->channels;
    *count = 1;
    return length;
}

void sw_max_pool(const sw_pool_params *p, const int8_t *in, int8_t *out, int32_t count)
{
    const int32_t channels = p->channels, last = (p->taps - 1) * channels;
    const int32_t length = run_length(p, &count);
    do {
        const int8_t *x = in, *const end = in + length;
#if SW_DSP
        const int8_t *const end_of_words = last ? end - (length & 3) : x;
        SW_WHILE(x != end_of_words, {
            uint32_t best = sw_load(x), tap, difference;
            int32_t at = last;
            __asm__("1: ldr %[tap], [%[x], %[at]]\n"
                    "ssub8 %[difference], %[best], %[tap]\n"
                    "sel %[best], %[best], %[tap]\n"
                    "subs %[at], %[step]\n"
                    "bne 1b"
                    : [best] "+&r"(best), [at] "+&r"(at), [tap] "=&r"(tap),
                      [difference] "=&r"(difference)
                    : [x] "r"(x), [step] "r"(channels)
                    : "cc", "memory");
            sw_store(out, best);
            x += 4, out += 4;
        })
#endif
        for (; x != end; x++) {
            int32_t best = *x;
            for (int32_t at = last; at; at -= channels) {
                best = x[at] > best ? x[at] : best;
            }
            *out++ = (int8_t)best;
        }
        in += p->in_step;
    } while (--count);
}

/* Four neighbouring averages, of the taps at x, x + step, and so on up to x + last. `inverse` is a
 * little over 2^24 / taps: enough to carry a half away from zero, and nothing else. */
SW_INLINE void average_four(const int8_t *x, int32_t step, int32_t last, int32_t inverse, int8_t *y)
{
#if SW_DSP
    uint32_t ac, bd, a, b;
    __asm__("ldr %[a], [%[x]]\n"
            "sxtb16 %[ac], %[a]\n"
            "sxtb16 %[bd], %[a], ror #8\n"
            "1: ldr %[a], [%[x], %[at]]\n"
            "sxtab16 %[ac], %[ac], %[a]\n"
            "sxtab16 %[bd], %[bd], %[a], ror #8\n"
            "subs %[at], %[step]\n"
            "bne 1b\n"
            /* Each average comes out as the second byte of a word. */
            "smlawb %[a], %[inverse], %[ac], %[half]\n"
            "smlawt %[ac], %[inverse], %[ac], %[half]\n"
            "smlawb %[b], %[inverse], %[bd], %[half]\n"
            "smlawt %[bd], %[inverse], %[bd], %[half]\n"
            "pkhbt %[ac], %[a], %[ac], lsl #16\n"
            "pkhbt %[bd], %[b], %[bd], lsl #16\n"
            "uxtb16 %[ac], %[ac], ror #8\n"
            : [ac] "=&r"(ac), [bd] "=&r"(bd), [a] "=&r"(a), [b] "=&r"(b), [at] "+&r"(last)
            : [x] "r"(x), [step] "r"(step), [inverse] "r"(inverse), [half] "r"(1 << 7)
            : "cc", "memory");
    sw_store(y, ac | (bd & 0xFF00FF00));
#else
    sw_sums s = {x[0], x[1], x[2], x[3]};
    do {
        const int8_t *const tap = x + last;
        s.a += tap[0];
        s.b += tap[1];
        s.c += tap[2];
        s.d += tap[3];
    } while (last -= step);
    inverse >>= 1;
    y[0] = (int8_t)((s.a * inverse + (1 << 22)) >> 23);
    y[1] = (int8_t)((s.b * inverse + (1 << 22)) >> 23);
    y[2] = (int8_t)((s.c * inverse + (1 << 22)) >> 23);
    y[3] = (int8_t)((s.d * inverse + (1 << 22)) >> 23);
#endif
}

/* Runs `statement` for each four bytes of each run, with their input at x and their place at y.
 * The last four may overlap those before them. */
#define SW_EACH_FOUR(p, statement)                         \
    const int32_t length = run_length(p, &count);          \
    do {                                                   \
        const int8_t *x = in;                              \
        int8_t *y = out, *const last_y = out + length - 4; \
        for (;;) {                                         \
            do {                                           \
                statement;                                 \
                x += 4, y += 4;                            \
            } while (y <= last_y);                         \
            if (y == out + length) {                       \
                break;                                     \
            }                                              \
            x -= y - last_y, y = last_y;                   \
        }                                                  \
        out += length;                                     \
        in += (p)->in_step;                                \
    } while (--count)

void sw_average_pool(const sw_pool_params *p, const int8_t *in, int8_t *out, int32_t count)
{
    const int32_t step = p->channels, last = (p->taps - 1) * step;
    const int32_t inverse = 2 * ((1 << 23) / p->taps + 1);
    SW_EACH_FOUR(p, average_four(x, step, last, inverse, y));
}

/* The averages of four pairs of bytes, with halves rounded away from zero. */
SW_INLINE uint32_t average_bytes(uint32_t x, uint32_t y)
{
#if SW_DSP
    uint32_t half;
    /* Half of their difference gives the average rounded up, and rounded down. The sign chooses. */
    __asm__("shsub8 %[half], %[x], %[y]\n"
            "ssub8 %[x], %[x], %[half]\n"
            "sadd8 %[y], %[y], %[half]\n"
            "sel %[x], %[x], %[y]"
            : [x] "+&r"(x), [y] "+&r"(y), [half] "=&r"(half)
            :
            : "cc");
    return x;
#else
    /* With their sign bits flipped, the bytes are unsigned and 128 higher. So is their average. */
    const uint32_t ones = 0x01010101, odd = (x ^ y) & ones, signs = ones << 7;
    const uint32_t down = (((x ^ signs) & (y ^ signs)) + (((x ^ y) >> 1) & ~signs)) ^ signs;
    /* An odd sum rounds up if it is positive. Its average is then under 127, so nothing carries. */
    return down + (odd & ~(down >> 7));
#endif
}

void sw_average_of_two(const sw_pool_params *p, const int8_t *in, int8_t *out, int32_t count)
{
    const int32_t step = p->channels;
    SW_EACH_FOUR(p, sw_store(y, average_bytes(sw_load(x + step), sw_load(x))));
}

void sw_any_average_pool_begin(const sw_any_average_pool_params *p, int32_t *state)
{
    *state = p->start;
}

void sw_any_average_pool(const sw_any_average_pool_params *p, const int8_t *in, int8_t *out,
                         int32_t count, int32_t *state)
{
    const int32_t channels = p->pool.channels, taps = p->pool.taps;
    do {
        const int32_t n = sw_limit(*state + taps, 0, p->length) - sw_limit(*state, 0, p->length);
        for (int32_t channel = 0; channel < channels; channel++) {
            int32_t sum = 0;
            for (int32_t tap = 0; tap < taps; tap++) {
                sum += in[channel + tap * channels];
            }
            *out++ = (int8_t)((sum < 0 ? sum - n / 2 : sum + n / 2) / n);
        }
        *state += p->stride;
        in += p->pool.in_step;
    } while (--count);
}
