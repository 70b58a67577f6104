/* What the fast convolutions share. They make the channels of a column in groups, and end each
 * group by requantizing its sums to int8.
 *
 * Where the channels do not divide into groups, the last group overlaps the one before it: ten
 * channels in fours are 0-3, 4-7 and 6-9. */
#ifndef SW_KERNEL_GROUPS_H
#define SW_KERNEL_GROUPS_H

#include "sw_kernel_fixed.h"

/* The same for all the channels of a layer. */
typedef struct {
    int32_t offset;      /* twice the output's zero point, plus one */
    const int8_t *table; /* the activation's 256 results, for -128 and up; or null */
} sw_output_stage;

/* The parameters of sw_conv and sw_depthwise. The assembly loads the fields in this order. */
typedef struct {
    int32_t length; /* of a filter, in the kernel's own unit */
    sw_output_stage output;
    int32_t tap_step; /* bytes from one tap to the next, in a depthwise layer */
    int32_t channels;
    int32_t in_step;
    const uint32_t *groups;
} sw_groups_params;

/* The words that end a group of four channels, with the arguments of sw_scale_down:
 *
 *     | multiplier a | multiplier b | multiplier c | multiplier d | shifts |
 *
 * `shifts` has a byte for each channel, with that of a lowest. */
enum { SW_SHIFTS_WORD = 4, SW_REQUANTIZE_WORDS = 5 };

/* The output for a result of sw_scale_down. */
SW_INLINE int8_t sw_output(const sw_output_stage *stage, int32_t halves)
{
    const int32_t x = sw_saturate_halves(halves + stage->offset);
    return stage->table ? stage->table[x + 128] : (int8_t)x;
}

SW_INLINE int8_t sw_requantize(const sw_output_stage *stage, int32_t sum, uint32_t multiplier,
                               uint32_t shift)
{
    return sw_output(stage, sw_scale_down(sum, (int32_t)multiplier, shift));
}

/* Returns the word after those of the group. */
SW_INLINE const uint32_t *sw_requantize4(const sw_output_stage *stage, sw_sums sums,
                                         const uint32_t *words, int8_t *out)
{
    const sw_output_stage copy = *stage; /* which the stores cannot change */
    const uint32_t shifts = words[SW_SHIFTS_WORD];
    out[0] = sw_requantize(&copy, sums.a, words[0], shifts);
    out[1] = sw_requantize(&copy, sums.b, words[1], shifts >> 8);
    out[2] = sw_requantize(&copy, sums.c, words[2], shifts >> 16);
    out[3] = sw_requantize(&copy, sums.d, words[3], shifts >> 24);
    return words + SW_REQUANTIZE_WORDS;
}

#if SW_DSP
/* With the DSP instructions, each of these kernels is a whole function in assembly. It needs all
 * fourteen registers, and is the same under every compiler and level of optimization.
 *
 * The arguments arrive in `words`, `in`, `out` and `n`. A register list must be in this order. */
#define SW_ASM_FUNCTION __attribute__((naked, noinline))
#define SW_UNUSED __attribute__((unused))

/* The body of such a function. Without the clobbers, older versions of gcc let a caller keep values
 * in these registers across the call (GCC bug 85593). */
#define SW_ASM_BODY(code) \
    __asm__(SW_ASM_ENTER code SW_ASM_RETURN ::: "r0", "r1", "r2", "r3", "r12", "cc", "memory")

#define SW_ASM_ENTER                                                            \
    "words .req r0\n in .req r1\n out .req r2\n n .req r3\n"                    \
    "t0 .req r4\n t1 .req r5\n t2 .req r6\n t3 .req r7\n t4 .req r8\n t5 .req r9\n" \
    "sum_a .req r10\n sum_b .req r11\n sum_c .req r12\n sum_d .req lr\n"        \
    "push {r4-r11, lr}\n"
#define SW_ASM_SAVED_BYTES "36"

#define SW_ASM_RETURN                                                           \
    "pop {r4-r11, pc}\n"                                                        \
    ".unreq words\n .unreq in\n .unreq out\n .unreq n\n"                        \
    ".unreq t0\n .unreq t1\n .unreq t2\n .unreq t3\n .unreq t4\n .unreq t5\n"   \
    ".unreq sum_a\n .unreq sum_b\n .unreq sum_c\n .unreq sum_d\n"

/* The values that each group starts from stay on top of the stack, and return to these registers:
 *
 *     in     the input
 *     n      the length of the inner loop
 *     t0     the output stage's offset
 *     t1     the middle of its table, or null
 *     t2     where in the output the last group starts
 *     t3     a step, for the kernels that need one */
#define SW_ASM_GROUP_STATE "{in, n, t0, t1, t2, t3}"
#define SW_ASM_GROUP_STATE_BYTES "24"

/* `code`, n times. It must leave the flags alone, since one subtraction serves two branches. */
#define SW_ASM_REPEAT(code) "2:\n" code "subs n, #2\n bmi 3f\n" code "bne 2b\n 3:\n"

#define SW_ASM_CENTRE_TABLE "cbz t1, 9f\n adds t1, #128\n 9:\n"

/* sw_scale_down without its shift, and with the shift in the low byte of t4. They overwrite t5. */
#define SW_ASM_MULTIPLY(sum, multiplier)  \
    "add t5, " sum ", " sum ", asr #31\n" \
    "smmlar " sum ", " sum ", " multiplier ", t5\n"
#define SW_ASM_SCALE_DOWN(sum, multiplier) \
    SW_ASM_MULTIPLY(sum, multiplier) "asr " sum ", " sum ", t4\n"
#define SW_ASM_NEXT_SHIFT "lsr t4, t4, #8\n"

#define SW_ASM_EACH_SUM(code) code("sum_a") code("sum_b") code("sum_c") code("sum_d")
#define SW_ASM_SATURATE(sum) "add " sum ", t0\n ssat " sum ", #8, " sum ", asr #1\n"
#define SW_ASM_LOOK_UP(sum) "ldrb " sum ", [t1, " sum "]\n"
#define SW_ASM_STORE(sum) "strb " sum ", [out], #1\n"
#define SW_ASM_APPLY_TABLE "cbz t1, 9f\n" SW_ASM_EACH_SUM(SW_ASM_LOOK_UP) "9:\n"

/* sw_requantize4. It moves `words` and `out` on, and restores the group state. */
#define SW_ASM_REQUANTIZE4                             \
    "ldm words!, {t0, t1, t2, t3, t4}\n"               \
    SW_ASM_SCALE_DOWN("sum_a", "t0") SW_ASM_NEXT_SHIFT \
    SW_ASM_SCALE_DOWN("sum_b", "t1") SW_ASM_NEXT_SHIFT \
    SW_ASM_SCALE_DOWN("sum_c", "t2") SW_ASM_NEXT_SHIFT \
    SW_ASM_SCALE_DOWN("sum_d", "t3")                   \
    "ldm sp, " SW_ASM_GROUP_STATE "\n"                 \
    SW_ASM_EACH_SUM(SW_ASM_SATURATE)                   \
    SW_ASM_APPLY_TABLE                                 \
    SW_ASM_EACH_SUM(SW_ASM_STORE)

/* Go back to the label 1 if any channels are left. A last group of fewer than `size` moves back. */
#define SW_ASM_NEXT_GROUP(size) \
    "subs t4, out, t2\n"        \
    "bls 1b\n"                  \
    "cmp t4, #" size "\n"       \
    "itt ne\n"                  \
    "movne out, t2\n"           \
    "bne 1b\n"

/* The loops over columns and groups of four, around the code that makes a group's sums. During a
 * column, `in` is the distance from the output to the input if `relative` is SW_ASM_RELATIVE. */
#define SW_ASM_RELATIVE "subs in, out\n sub sum_a, t5\n"
#define SW_ASM_GROUPS_OF_FOUR(relative, add_products)                          \
    "mov t4, n\n"                                                              \
    "ldm words, {n, t0, t1, t3, t5, sum_a, sum_b}\n" /* sw_groups_params */    \
    relative                                                                   \
    SW_ASM_CENTRE_TABLE                                                        \
    "0:\n" /* t4: columns left, t5: channels, sum_a: in_step, sum_b: groups */ \
    "mov words, sum_b\n"                                                       \
    "add t2, out, t5\n"                                                        \
    "subs t2, #4\n"                                                            \
    "push {in, n, t0, t1, t2, t3, t4, t5, sum_a, sum_b}\n"                     \
    "1:\n"                                                                     \
    add_products                                                               \
    SW_ASM_REQUANTIZE4                                                         \
    SW_ASM_NEXT_GROUP("4")                                                     \
    "add sp, #" SW_ASM_GROUP_STATE_BYTES "\n"                                  \
    "pop {t4, t5, sum_a, sum_b}\n"                                             \
    "add in, sum_a\n"                                                          \
    "subs t4, #1\n"                                                            \
    "bne 0b\n"
#endif

#endif
