#include "sw_kernel_depthwise.h"

#if SW_DSP
/* Two taps of two channels: `x` and the next word both hold first, second, first, second. */
#define SW_ASM_TWO_TAPS(first, second, x)           \
    "ldr t2, [words], #4\n"                         \
    "sxtb16 t4, t2\n"                               \
    "sxtb16 t5, " x "\n"                            \
    "smlad " first ", t4, t5, " first "\n"          \
    "sxtb16 t4, t2, ror #8\n"                       \
    "sxtb16 t5, " x ", ror #8\n"                    \
    "smlad " second ", t4, t5, " second "\n"

SW_ASM_FUNCTION void sw_depthwise(SW_UNUSED const sw_groups_params *p, SW_UNUSED const int8_t *in,
                                  SW_UNUSED int8_t *out, SW_UNUSED int32_t count)
{
    SW_ASM_BODY(SW_ASM_GROUPS_OF_FOUR(SW_ASM_RELATIVE,
        "add in, out\n"
        "ldm words!, {sum_a, sum_b, sum_c, sum_d}\n"
        "lsrs n, n, #1\n" /* The carry tells of an odd tap, and the zero flag that it is alone. */
        "bcc 4f\n"
        "ldr t0, [in]\n"
        "add in, t3\n"
        "ldr t2, [words], #4\n"
        "sxtb16 t1, t0, ror #8\n"
        "sxtb16 t0, t0\n"
        "sxtb16 t4, t2, ror #8\n"
        "sxtb16 t2, t2\n"
        "smlabb sum_a, t0, t2, sum_a\n"
        "smlabb sum_b, t1, t4, sum_b\n"
        "smlatt sum_c, t0, t2, sum_c\n"
        "smlatt sum_d, t1, t4, sum_d\n"
        "beq 3f\n"
        "4:\n"
        SW_ASM_REPEAT(
            "ldr t0, [in]\n"
            "ldr t2, [in, t3]\n"
            "add in, in, t3, lsl #1\n"
            "pkhtb t1, t2, t0, asr #16\n"
            "pkhbt t0, t0, t2, lsl #16\n"
            SW_ASM_TWO_TAPS("sum_a", "sum_b", "t0")
            SW_ASM_TWO_TAPS("sum_c", "sum_d", "t1"))
    ));
}
#else
/* Add every tap of four channels. Moves `*weights` past what it used. */
SW_INLINE sw_sums add_taps(sw_sums s, const uint32_t **weights, const int8_t *x, int32_t taps,
                           int32_t step)
{
    const uint32_t *w = *weights;
    const uint32_t *const end = w + taps;
    if (taps & 1) {
        const int8_t *const k = (const int8_t *)w++;
        s.a += k[0] * x[0];
        s.b += k[1] * x[1];
        s.c += k[2] * x[2];
        s.d += k[3] * x[3];
        x += step;
    }
    SW_WHILE(w != end, {
        const int8_t *const k = (const int8_t *)w;
        s.a += k[0] * x[0];
        s.b += k[1] * x[1];
        s.c += k[4] * x[2];
        s.d += k[5] * x[3];
        x += step;
        /* Left alone, gcc works on both taps at once, and runs out of registers. */
        __asm__("" : "+r"(x), "+r"(s.a), "+r"(s.b), "+r"(s.c), "+r"(s.d));
        s.a += k[2] * x[0];
        s.b += k[3] * x[1];
        s.c += k[6] * x[2];
        s.d += k[7] * x[3];
        x += step, w += 2;
    })
    *weights = w;
    return s;
}

void sw_depthwise(const sw_groups_params *p, const int8_t *in, int8_t *out, int32_t count)
{
    do {
        const uint32_t *w = p->groups;
        for (int32_t group = 0; group < p->channels; group += 4) {
            const int32_t channel = sw_group_start(group, 4, p->channels);
            sw_sums sums = {(int32_t)w[0], (int32_t)w[1], (int32_t)w[2], (int32_t)w[3]};
            w += 4;
            sums = add_taps(sums, &w, in + channel, p->length, p->tap_step);
            w = sw_requantize4(&p->output, sums, w, out + channel);
        }
        out += p->channels;
        in += p->in_step;
    } while (--count);
}
#endif

void sw_any_depthwise(const sw_any_depthwise_params *p, const int8_t *in, int8_t *out,
                      int32_t count)
{
    do {
        const int8_t *w = p->weights;
        for (int32_t channel = 0; channel < p->channels; channel++) {
            int32_t sum = p->bias[channel];
            const int8_t *const end = w + p->taps;
            int32_t at = channel;
            do {
                sum += *w++ * in[at];
                at += p->tap_step;
            } while (w != end);
            p->scaling.round(&p->scaling, channel, &sum, out++, 1);
        }
        in += p->in_step;
    } while (--count);
}
