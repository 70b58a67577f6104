#include "sw_kernel_stream.h"

int32_t sw_clip(sw_span *span, int32_t first, int32_t batch, int32_t length)
{
    const int32_t column = first < 0 ? 0 : first;
    const int32_t end = first + batch < length ? first + batch : length;
    span->column = column;
    span->skip = column - first;
    return span->count = end < column ? 0 : end - column;
}

SW_INLINE void move_four(int8_t *to, const int8_t *from)
{
#if (defined(__arm__) && !defined(__ARM_FEATURE_UNALIGNED)) || defined(__riscv)
    /* These cores would have to join the bytes into a word, and then split it again. */
    to[0] = from[0], to[1] = from[1], to[2] = from[2], to[3] = from[3];
#else
    sw_store(to, sw_load(from));
#endif
}

void sw_move(int8_t *to, const int8_t *from, int32_t bytes)
{
    const int8_t *const end = from + bytes;
    const int8_t *const end_of_blocks = end - (bytes & 15);
    const int8_t *const end_of_words = end - (bytes & 3);
    SW_WHILE(from != end_of_blocks, {
        move_four(to, from);
        move_four(to + 4, from + 4);
        move_four(to + 8, from + 8);
        move_four(to + 12, from + 12);
        from += 16, to += 16;
    })
    SW_WHILE(from != end_of_words, {
        move_four(to, from);
        from += 4, to += 4;
    })
    SW_WHILE(from != end, { *to++ = *from++; })
}

void sw_fill(int8_t *to, int32_t value, int32_t bytes)
{
    int8_t *const end = to + bytes;
#ifdef __ARM_FEATURE_UNALIGNED
    SW_WHILE(to != end - (bytes & 3), {
        sw_store(to, (uint8_t)value * 0x01010101u);
        to += 4;
    })
#endif
    SW_WHILE(to != end, { *to++ = (int8_t)value; })
}
