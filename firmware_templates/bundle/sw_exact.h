/* Every source includes this first, to be compiled as it was measured whatever an IDE passes.
 *
 * A fused multiply-add rounds once where the experiment rounded twice, so it is turned off.
 * Sizes and speed were measured at -Os, and a debug build at -O0 is larger and many times slower,
 * so gcc is asked for -Os. Clang has no such pragma. To step through this code in a debugger,
 * define SW_NO_OPTIMIZE_PRAGMA for the whole build. */
#ifndef SW_EXACT_H
#define SW_EXACT_H

#if defined(__clang__)
#pragma STDC FP_CONTRACT OFF
#elif defined(__GNUC__) && !defined(SW_NO_OPTIMIZE_PRAGMA)
#pragma GCC optimize("Os", "inline", "omit-frame-pointer", "no-tree-loop-distribute-patterns")
#pragma GCC optimize("fp-contract=off", "no-math-errno")
#elif defined(__GNUC__) && !defined(__STRICT_ANSI__)
#pragma GCC optimize("fp-contract=off")
#endif

/* On a Cortex-M0 or M0+, the library's sums and products of floats go to sw_soft_float.c, and the
 * rest of the program keeps the compiler's. To use those here too, define SW_NO_OWN_FLOATS. */
#if defined(__ARM_ARCH_6M__) && !defined(SW_NO_OWN_FLOATS)
#define SW_OWN_FLOATS
__asm__(".set __aeabi_fadd, sw_float_add\n"
        ".set __aeabi_fsub, sw_float_subtract\n"
        ".set __aeabi_fmul, sw_float_multiply");
#endif

#endif
