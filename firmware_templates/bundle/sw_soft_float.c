/* Sums and products of floats for a Cortex-M0 or M0+, where they are most of the work. sw_exact.h
 * puts them in place of the compiler's own, which take over twice as long.
 *
 * They take and give a float's bits, and round as IEEE 754 does: to nearest, ties to even. The
 * assembly takes the usual cases, and leaves the very small and the very large to the C. */
#include <stdint.h>

#ifdef SW_OWN_FLOATS

#define SIGN 0x80000000u
#define INFINITE 0x7f800000u
#define NOT_A_NUMBER 0x7fc00000u
#define BIAS 127

/* Only the assembler sees the calls, so a link-time optimizer must be told to keep these. */
__attribute__((used)) uint32_t sw_float_any_sum(uint32_t larger, uint32_t smaller);
__attribute__((used)) uint32_t sw_float_any_product(uint32_t a, uint32_t b);

/* A size: bits * 2^(exponent - BIAS - 31). */
typedef struct {
    uint32_t bits;
    int32_t exponent;
} wide;

/* The top bit is set, unless the size is 0. */
static void normalize(wide *x)
{
    if (x->bits && !(x->bits & SIGN)) {
        const int places = __builtin_clz(x->bits);
        x->bits <<= places;
        x->exponent -= places;
    }
}

/* The last bit stays set if any that was lost was, which is all that rounding needs to know. */
static void shift_to(wide *x, int32_t exponent)
{
    const int32_t places = exponent - x->exponent;
    if (places > 0) {
        x->bits = places < 32 ? x->bits >> places | (x->bits << (32 - places) != 0) : x->bits != 0;
        x->exponent = exponent;
    }
}

static void unpack(uint32_t x, wide *to)
{
    const int32_t exponent = x >> 23 & 255;
    to->bits = exponent ? x << 8 | SIGN : x << 9;
    to->exponent = exponent;
}

static uint32_t pack(uint32_t sign, wide *x)
{
    normalize(x);
    shift_to(x, 1);
    if (!x->bits || x->exponent > 254) {
        return x->bits ? sign | INFINITE : sign;
    }
    /* The leading one raises the exponent, and so does a carry from rounding. */
    const uint32_t cut = sign + ((uint32_t)(x->exponent - 1) << 23) + (x->bits >> 8);
    return cut + ((x->bits & 255) + (cut & 1) > 128);
}

uint32_t sw_float_any_sum(uint32_t larger, uint32_t smaller)
{
    if ((larger & INFINITE) == INFINITE) {
        return (larger ^ smaller) == SIGN ? NOT_A_NUMBER : larger;
    }
    wide x, y;
    unpack(larger, &x);
    unpack(smaller, &y);
    shift_to(&x, x.exponent + 1);
    shift_to(&y, x.exponent);
    x.bits = (larger ^ smaller) & SIGN ? x.bits - y.bits : x.bits + y.bits;
    return pack((x.bits ? larger : larger & smaller) & SIGN, &x);
}

uint32_t sw_float_any_product(uint32_t a, uint32_t b)
{
    const uint32_t sign = (a ^ b) & SIGN;
    if ((a & INFINITE) == INFINITE || (b & INFINITE) == INFINITE) {
        const int is_number = (a & ~SIGN) - 1 < INFINITE && (b & ~SIGN) - 1 < INFINITE;
        return is_number ? sign | INFINITE : NOT_A_NUMBER;
    }
    wide x, y;
    unpack(a, &x);
    unpack(b, &y);
    normalize(&x);
    normalize(&y);
    const uint64_t product = (uint64_t)x.bits * y.bits;
    x.bits = (uint32_t)(product >> 32) | ((uint32_t)product != 0);
    x.exponent = x.bits ? x.exponent + y.exponent - BIAS + 1 : 1;
    return pack(sign, &x);
}

#define FUNCTION(name) ".global " #name "\n.thumb_func\n" #name ":\n"

/* The smaller number is shifted to the scale of the larger, and added to its bits. Mostly that
 * leaves the exponent as it was. The rest is what lies beyond the last bit, as a binary fraction. */
__asm__(".syntax unified\n"
        ".pushsection .text.sw_float_add, \"ax\", %progbits\n"
        ".balign 4\n"
        FUNCTION(sw_float_subtract)
        "   ldr r2, =0x80000000\n"
        "   eors r1, r2\n"
        FUNCTION(sw_float_add)
        "   lsls r2, r0, #1; lsls r3, r1, #1\n"
        "   cmp r2, r3; bhs 1f\n"
        "   movs r3, r0; movs r0, r1; movs r1, r3\n"  /* r0 is the larger in size */
        "   lsls r2, r0, #1; lsls r3, r1, #1\n"
        "1: lsrs r2, #24; subs r2, #34\n"
        "   cmp r2, #219; bhi 9f\n"                   /* the sum may be no normal number */
        "   lsrs r3, #24; beq 3f\n"                   /* r1 is too small to matter */
        "   subs r2, r3, r2; subs r2, #2\n"           /* r2 = 32 - the shift */
        "   lsls r3, r1, #9; lsrs r3, #9\n"
        "   eors r1, r0; ldr r1, =0x800000; bmi 5f\n"
        /* The signs are the same. */
        "   adds r1, r3; movs r3, r1; lsls r3, r2\n"  /* r3 = the rest */
        "   subs r2, #32; negs r2, r2; lsrs r1, r2\n"
        "   lsrs r2, r0, #23; adds r0, r1\n"          /* r2 = the sign and the exponent */
        "   lsrs r1, r0, #23; cmp r1, r2; beq 2f\n"
        "   adds r2, #1; lsls r2, #23; subs r0, r2\n" /* a carry: halve what is over */
        "   lsrs r0, #1; bcs 8f\n"
        "   adds r0, r2; bx lr\n"
        /* Round r0 by the rest. */
        "2: lsls r3, #1; bcc 3f; beq 4f\n"
        "   adds r0, #1\n"
        "3: bx lr\n"
        "4: adds r0, #1; lsrs r0, #1; lsls r0, #1; bx lr\n"
        /* The signs differ. */
        "5: adds r1, r3; movs r3, r1; lsls r3, r2\n"
        "   subs r2, #32; negs r2, r2; lsrs r1, r2\n"
        "   lsrs r2, r0, #23; negs r3, r3; sbcs r0, r1\n"
        "   lsrs r1, r0, #23; cmp r1, r2; beq 2b\n"
        "   lsls r0, #9; lsrs r2, r3, #23\n"          /* the leading one is gone */
        "   orrs r0, r2; beq 3b; bmi 7f\n"
        "6: subs r1, #1; lsls r0, #1; bpl 6b\n"       /* shift until there is another */
        "7: subs r1, #1; lsls r1, #23; lsrs r0, #8; adds r0, r1\n"
        "   lsls r3, #1; b 2b\n"
        /* Halving has lost a bit that was set. */
        "8: adds r0, r2; cmp r3, #0; beq 4b\n"
        "   adds r0, #1; bx lr\n"
        "9: ldr r2, =sw_float_any_sum; bx r2\n"
        ".ltorg\n"
        ".size sw_float_add, . - sw_float_add\n"
        ".popsection");

/* Two factors from 2^-62 to 2^63 have a normal product. Filters have many coefficients that are 0
 * or a power of two, so those are quick. */
__asm__(".syntax unified\n"
        ".pushsection .text.sw_float_multiply, \"ax\", %progbits\n"
        ".balign 4\n"
        FUNCTION(sw_float_multiply)
        "   lsrs r2, r0, #23; uxtb r3, r2; subs r3, #65; cmp r3, #124; bhi 5f\n"
        "   lsrs r3, r1, #23; adds r2, r3\n"
        "   uxtb r3, r3; subs r3, #65; cmp r3, #124; bhi 6f\n"
        "   subs r2, #127; lsls r2, #23\n"            /* the sign and the exponent */
        "   lsls r1, #9; lsls r0, #9; beq 4f\n"
        "   lsrs r1, #9; beq 4f\n"
        "   lsrs r0, #9; ldr r3, =0x800000; adds r0, r3; adds r1, r3\n"
        "   mov ip, r2\n"
        "   uxtb r2, r0; muls r2, r1; lsrs r0, #8\n"  /* 24 by 24 bits, in three parts */
        "   uxtb r3, r1; muls r3, r0; lsrs r1, #8; muls r0, r1\n"
        "   lsrs r1, r2, #8; adds r3, r1\n"
        "   lsrs r1, r3, #8; adds r0, r1; bmi 1f\n"   /* r0 = the top 32 bits */
        "   lsls r0, #2; lsls r1, r0, #24; lsrs r0, #9\n" /* below 2: drop the leading one */
        "   bcs 2f\n"
        "   add r0, ip; bx lr\n"
        "1: lsls r1, r0, #25; lsrs r0, #8; bcs 2f\n"  /* or it raises the exponent */
        "   add r0, ip; bx lr\n"
        /* Round up, unless it is a tie: then all the lower bits are 0. */
        "2: add r0, ip; adds r0, #1; cmp r1, #0; bne 3f\n"
        "   orrs r2, r3; lsls r2, #24; bne 3f\n"
        "   lsrs r0, #1; lsls r0, #1\n"
        "3: bx lr\n"
        "4: orrs r0, r1; lsrs r0, #9; adds r0, r2; bx lr\n" /* one is a power of two */
        "5: movs r3, r0; movs r0, r1; movs r1, r3\n"
        "6: lsls r2, r1, #1; bne 7f\n"
        "   lsls r2, r0, #1; lsrs r2, #24; cmp r2, #255; beq 7f\n"
        "   eors r0, r1; lsrs r0, #31; lsls r0, #31; bx lr\n" /* a number times 0 */
        "7: ldr r2, =sw_float_any_product; bx r2\n"
        ".ltorg\n"
        ".size sw_float_multiply, . - sw_float_multiply\n"
        ".popsection");

#endif
