#include "sw_kernel_conv.h"

#include "sw_kernel_packed.h"

void sw_narrow_conv(const sw_groups_params *p, const int8_t *in, int8_t *out, int32_t count)
{
    do {
        const uint32_t *words = p->groups;
        const sw_sums sums = sw_biased_dot4(&words, in, p->length);
        int8_t four[4];
        sw_requantize4(&p->output, sums, words, four);
        for (int32_t channel = 0; channel < p->channels; channel++) {
            *out++ = four[channel];
        }
        in += p->in_step;
    } while (--count);
}

#if SW_DSP
/* As in sw_dot4, a quad is added twice: with the packed weights of two rows, which gives a sum of
 * both, and then with the lower weights alone. */
#define SW_ASM_ADD_QUAD(sum, w02, w13, x02, x13) \
    "smlad " sum ", " w02 ", " x02 ", " sum "\n" \
    "smlad " sum ", " w13 ", " x13 ", " sum "\n"
#define SW_ASM_LOWER_WEIGHTS(w02, w13) "sxtb16 " w02 ", " w02 "\n sxtb16 " w13 ", " w13 "\n"

/* sw_upper_sum plus its bias, in place of `both`. */
#define SW_ASM_UPPER_ROW(both, lower, bias) \
    "sub " both ", " lower "\n"             \
    "add " both ", " bias ", " both ", asr #8\n"

SW_ASM_FUNCTION void sw_conv(SW_UNUSED const sw_groups_params *p, SW_UNUSED const int8_t *in,
                             SW_UNUSED int8_t *out, SW_UNUSED int32_t count)
{
    SW_ASM_BODY(SW_ASM_GROUPS_OF_FOUR("",
        "ldm words!, {sum_a, sum_c}\n"
        "mov sum_b, sum_a\n"
        "mov sum_d, sum_c\n"
        SW_ASM_REPEAT(
            "ldr t4, [in], #4\n"
            "ldm words!, {t0, t1, t2, t3}\n"
            "sxtb16 t5, t4, ror #8\n"
            "sxtb16 t4, t4\n"
            SW_ASM_ADD_QUAD("sum_b", "t0", "t1", "t4", "t5")
            SW_ASM_ADD_QUAD("sum_d", "t2", "t3", "t4", "t5")
            SW_ASM_LOWER_WEIGHTS("t0", "t1")
            SW_ASM_LOWER_WEIGHTS("t2", "t3")
            SW_ASM_ADD_QUAD("sum_a", "t0", "t1", "t4", "t5")
            SW_ASM_ADD_QUAD("sum_c", "t2", "t3", "t4", "t5"))
        "ldm words!, {t0, t1}\n"
        SW_ASM_UPPER_ROW("sum_b", "sum_a", "t0")
        SW_ASM_UPPER_ROW("sum_d", "sum_c", "t1")
    ));
}

/* An unpacked quad of two columns is in t0 to t3. Sums a and b are of the first column, and c and d
 * are of the same two filters in the second. */
#define SW_ASM_PAIRED_QUAD                             \
    "ldm in!, {t0, t1, t2, t3}\n"                      \
    "ldm words!, {t4, t5}\n"                           \
    SW_ASM_ADD_QUAD("sum_b", "t4", "t5", "t0", "t1")   \
    SW_ASM_ADD_QUAD("sum_d", "t4", "t5", "t2", "t3")   \
    SW_ASM_LOWER_WEIGHTS("t4", "t5")                   \
    SW_ASM_ADD_QUAD("sum_a", "t4", "t5", "t0", "t1")   \
    SW_ASM_ADD_QUAD("sum_c", "t4", "t5", "t2", "t3")

/* The same, where every sum starts from the bias in t4. The weights are in t5 and sum_a. */
#define SW_ASM_START(sum, x02, x13) \
    "smlad " sum ", t5, " x02 ", t4\n smlad " sum ", sum_a, " x13 ", " sum "\n"
#define SW_ASM_FIRST_PAIRED_QUAD                                    \
    "ldm in!, {t0, t1, t2, t3}\n"                                   \
    "ldm words!, {t4, t5, sum_a}\n"                                 \
    SW_ASM_START("sum_b", "t0", "t1")                               \
    SW_ASM_START("sum_d", "t2", "t3")                               \
    SW_ASM_LOWER_WEIGHTS("t5", "sum_a")                             \
    SW_ASM_START("sum_c", "t2", "t3")                               \
    "smlad t4, t5, t0, t4\n smlad sum_a, sum_a, t1, t4\n"

/* Each quad of the columns at sum_c and sum_c + sum_a, as halfwords: inputs 0 and 2 in one word,
 * and 1 and 3 in the next. */
#define SW_ASM_UNPACK_COLUMNS                      \
    "4:\n"                                         \
    "ldr t2, [sum_c, sum_a]\n"                     \
    "ldr t0, [sum_c], #4\n"                        \
    "sxtb16 t1, t0, ror #8\n sxtb16 t0, t0\n"      \
    "sxtb16 t3, t2, ror #8\n sxtb16 t2, t2\n"      \
    "stm in!, {t0, t1, t2, t3}\n"                  \
    "subs n, #1\n"                                 \
    "bne 4b\n"

#define SW_ASM_SATURATE_HALVES(sum) "ssat " sum ", #8, " sum ", asr #1\n"

/* Here `in` is the scratch, and the second column goes t3 bytes after the first. */
SW_ASM_FUNCTION void sw_conv_pairs(SW_UNUSED const sw_groups_params *p, SW_UNUSED const int8_t *in,
                                   SW_UNUSED int8_t *out, SW_UNUSED int32_t count,
                                   SW_UNUSED uint32_t *scratch)
{
    SW_ASM_BODY(
        "mov t4, n\n"
        "mov sum_c, in\n"
        "ldr in, [sp, #" SW_ASM_SAVED_BYTES "]\n"
        "ldm words, {n, t0, t1, t2, t3, sum_a, sum_b}\n" /* sw_groups_params */
        SW_ASM_CENTRE_TABLE
        "0:\n" /* t4: columns left, t3: channels, sum_a: in_step, sum_b: groups, sum_c: input */
        "mov words, sum_b\n"
        "adds t2, out, t3\n"
        "subs t2, #2\n"
        "subs t4, #2\n"
        "itt mi\n" /* A last, odd column pairs with itself. */
        "movmi t3, #0\n"
        "movmi sum_a, t3\n"
        "push {in, n, t0, t1, t2, t3, t4, sum_a, sum_b, sum_c}\n"
        SW_ASM_UNPACK_COLUMNS
        "ldm sp, {in, n}\n"
        "1:\n"
        SW_ASM_FIRST_PAIRED_QUAD
        "lsrs n, n, #1\n" /* The other quads go in twos, and an odd one enters halfway. */
        "bcc 5f\n"
        "beq 3f\n"
        "2:\n" SW_ASM_PAIRED_QUAD
        "5:\n" SW_ASM_PAIRED_QUAD
        "subs n, #1\n"
        "bne 2b\n"
        "3:\n"
        "ldm words!, {t0, t1, t2, t4}\n"
        SW_ASM_UPPER_ROW("sum_b", "sum_a", "t0")
        SW_ASM_UPPER_ROW("sum_d", "sum_c", "t0")
        SW_ASM_MULTIPLY("sum_a", "t1") SW_ASM_MULTIPLY("sum_c", "t1")
        SW_ASM_MULTIPLY("sum_b", "t2") SW_ASM_MULTIPLY("sum_d", "t2")
        "ldm sp, " SW_ASM_GROUP_STATE "\n"
        "smlawb sum_a, sum_a, t4, t0\n smlawb sum_c, sum_c, t4, t0\n"
        "smlawt sum_b, sum_b, t4, t0\n smlawt sum_d, sum_d, t4, t0\n"
        SW_ASM_EACH_SUM(SW_ASM_SATURATE_HALVES)
        SW_ASM_APPLY_TABLE
        "strb sum_c, [out, t3]\n" SW_ASM_STORE("sum_a")
        "strb sum_d, [out, t3]\n" SW_ASM_STORE("sum_b")
        SW_ASM_NEXT_GROUP("2")
        "add sp, #" SW_ASM_GROUP_STATE_BYTES "\n"
        "pop {t4, sum_a, sum_b, sum_c}\n"
        "add out, t3\n"
        "add sum_c, sum_c, sum_a, lsl #1\n"
        "cmp t4, #0\n"
        "bgt 0b\n");
}
#else
void sw_conv(const sw_groups_params *p, const int8_t *in, int8_t *out, int32_t count)
{
    do {
        const uint32_t *words = p->groups;
        for (int32_t group = 0; group < p->channels; group += 4) {
            const sw_sums sums = sw_biased_dot4(&words, in, p->length);
            int8_t *const to = out + sw_group_start(group, 4, p->channels);
            words = sw_requantize4(&p->output, sums, words, to);
        }
        out += p->channels;
        in += p->in_step;
    } while (--count);
}

#define SW_ADD_INPUT(input, pair)                      \
    do {                                               \
        x_both += (uint32_t)(pairs[pair] * x[input]);  \
        x_lower += (int8_t)pairs[pair] * x[input];     \
        y_both += (uint32_t)(pairs[pair] * y[input]);  \
        y_lower += (int8_t)pairs[pair] * y[input];     \
    } while (0)

/* sw_requantize, with its shift as the power 2^(16 - shift). */
SW_INLINE int8_t requantize(const sw_output_stage *stage, int32_t sum, uint32_t multiplier,
                            int32_t power)
{
    const int32_t x = sw_scale_down(sum, (int32_t)multiplier, 0);
    return sw_output(stage, (x >> 16) * power + (((x & 0xFFFF) * power) >> 16));
}

/* Plain C has nothing to unpack, but still loads each weight once for both columns. */
SW_INLINE void conv_two(const sw_groups_params *p, const int8_t *first, const int8_t *second,
                        int8_t *out, int32_t out_step)
{
    const sw_output_stage stage = p->output;
    const uint32_t *w = p->groups;
    for (int32_t group = 0; group < p->channels; group += 2) {
        const int8_t *x = first, *y = second;
        uint32_t x_both = *w++, y_both = x_both;
        int32_t x_lower = (int32_t)x_both, y_lower = x_lower, quads = p->length;
        do {
            const sw_pair *const pairs = (const sw_pair *)w;
            SW_ADD_INPUT(0, 0);
            SW_ADD_INPUT(1, 2);
            SW_ADD_INPUT(2, 1);
            SW_ADD_INPUT(3, 3);
            x += 4, y += 4, w += 2;
        } while (--quads);
        const int32_t upper_bias = (int32_t)*w++;
        const uint32_t lower_multiplier = *w++, upper_multiplier = *w++, powers = *w++;
        const int32_t lower_power = (int32_t)(powers & 0xFFFF), upper_power = (int32_t)powers >> 16;
        const int32_t x_upper = upper_bias + sw_upper_sum(x_both, x_lower);
        const int32_t y_upper = upper_bias + sw_upper_sum(y_both, y_lower);
        int8_t *const to = out + sw_group_start(group, 2, p->channels);
        to[0] = requantize(&stage, x_lower, lower_multiplier, lower_power);
        to[1] = requantize(&stage, x_upper, upper_multiplier, upper_power);
        to[out_step] = requantize(&stage, y_lower, lower_multiplier, lower_power);
        to[out_step + 1] = requantize(&stage, y_upper, upper_multiplier, upper_power);
    }
}

void sw_conv_pairs(const sw_groups_params *p, const int8_t *in, int8_t *out, int32_t count,
                   uint32_t *scratch)
{
    (void)scratch;
    for (int32_t column = 0; column < count; column += 2) {
        /* A last, odd column pairs with itself. */
        const int32_t to_second = column + 1 < count;
        const int8_t *const first = in + column * p->in_step;
        conv_two(p, first, first + to_second * p->in_step, out + column * p->channels,
                 to_second * p->channels);
    }
}
#endif
