#include "sw_exact.h"

#include "sw_verify.h"

#include <stddef.h>

#include "sw_identity.h"

enum { REQUEST_START = 1, REQUEST_PUSH, REQUEST_FINISH };
enum { REPLY_IDENTITY = 1, REPLY_ANSWER, REPLY_DONE, REPLY_GARBLED, REPLY_NOT_STARTED };

/* The instruction set that this was compiled for. The PC only compares it with the emulator's. */
#if defined(__riscv)
#define CORE 1u
#elif defined(__ARM_ARCH) && defined(__ARM_FP)
#define CORE (0x100u + __ARM_ARCH)
#elif defined(__ARM_ARCH)
#define CORE (0x200u + __ARM_ARCH)
#else
#define CORE 0u
#endif

static const uint32_t build_flags = 0u
#ifdef SW_GRAPHS_FROM_ST
    | 1u
#endif
#ifdef SW_IN_QEMU
    | 2u
#endif
#ifndef __OPTIMIZE__
    | 4u
#endif
    ;

#define PAINT 0xA5A5A5A5u
/* Left unpainted, since the frame of the function that paints may lie there. */
#define UNPAINTED_BYTES 64u

#define WIDTH (SW_CHANNELS + SW_EVENTS)
#define MOST_FLOATS (WIDTH > 24 ? WIDTH : 24)
#define MOST_WORDS (MOST_FLOATS + 2)
#define PREFIX_LENGTH 6u
#define NOT_A_REQUEST UINT32_MAX

static union {
    uint32_t words[MOST_WORDS];
    float floats[MOST_WORDS];
} request;
/* The characters of this line so far, or NOT_A_REQUEST. */
static uint32_t line_length;
static bool started;
static uint32_t watched_bytes, deepest_bytes;
static uint32_t reply_sum;

static void send_word(uint32_t word) {
    reply_sum += word;
    for (int shift = 28; shift >= 0; shift -= 4) {
        sw_port_send("0123456789abcdef"[word >> shift & 15u]);
    }
}

static void begin_reply(uint32_t kind) {
    for (const char *letter = "report"; *letter; letter++) {
        sw_port_send(*letter);
    }
    reply_sum = 0;
    send_word(kind);
}

static void end_reply(void) {
    send_word(reply_sum);
    sw_port_send('\n');
}

static void send_answer(const sw_answer *answer, uint32_t ticks) {
    const uint8_t *bytes = (const uint8_t *)answer;
    begin_reply(REPLY_ANSWER);
    send_word(ticks);
    for (; bytes < (const uint8_t *)(answer + 1); bytes += 4) {
        send_word(bytes[0] | bytes[1] << 8 | (uint32_t)bytes[2] << 16 | (uint32_t)bytes[3] << 24);
    }
    end_reply();
}

/* Paints the free stack below the caller's frame, and returns the top of that free stack. */
__attribute__((noinline)) static uintptr_t paint_stack(void) {
    const uintptr_t top = (uintptr_t)__builtin_frame_address(0) & ~(uintptr_t)3;
    for (uint32_t depth = watched_bytes; depth > UNPAINTED_BYTES; depth -= 4) {
        *(volatile uint32_t *)(top - depth) = PAINT;
    }
    return top;
}

static void note_deepest_stack(uintptr_t top) {
    uint32_t depth = watched_bytes;
    while (depth > deepest_bytes && *(volatile uint32_t *)(top - depth) == PAINT) {
        depth -= 4;
    }
    deepest_bytes = depth;
}

static bool step(sw_classifier *state, const float *sample) {
#if SW_EVENTS
    if (sample && sample[SW_CHANNELS] != 0.0f) {
        sw_mark(state);
    }
#endif
#if defined(SW_API_VERSION)
    return sample ? sw_push(state, sample) : sw_finish(state);
#else
    return sample && sw_push(state, sample);
#endif
}

/* Pushes the samples. With NULL for the one sample, it ends a strip. */
static void run(sw_classifier *state, const float *samples, uint32_t count) {
    for (uint32_t index = 0; index < count;) {
        /* Sending an answer uses the stack too, so it is painted again after each. */
        const uintptr_t top = paint_stack();
        bool answered;
        uint32_t ticks;
        do {
            sw_meter_start();
            answered = step(state, samples ? samples + index * WIDTH : NULL);
            ticks = sw_meter_stop();
        } while (++index < count && !answered);
        note_deepest_stack(top);
        if (answered) {
            send_answer(sw_result(state), ticks);
        }
    }
    begin_reply(REPLY_DONE);
    send_word(deepest_bytes);
}

/* Of the tables as they lie in the board's memory. A change of any one byte changes it. */
static uint32_t checksum(const void *const *const *lists) {
    uint32_t sum = 0;
    for (; *lists; lists++) {
        for (const void *const *bounds = *lists; bounds[0]; bounds += 2) {
            for (const uint8_t *byte = bounds[0]; byte != bounds[1]; byte++) {
                sum = sum * 16777619u + *byte;
            }
        }
    }
    return sum;
}

static void start(sw_classifier *state, uint32_t stack_bytes) {
    static const void *const *const tables[] = SW_IDENTITY_TABLES;
    static const void *const *const graph_tables[] = SW_IDENTITY_GRAPH_TABLES;
    uint32_t core_hz = 0;
    const uint32_t clock = sw_meter_open(&core_hz);
    sw_init(state);
    sw_calibrate(state);
    started = true;
    watched_bytes = stack_bytes & ~3u;
    deepest_bytes = 0;
    begin_reply(REPLY_IDENTITY);
    send_word(SW_IDENTITY_BUNDLE);
    send_word(checksum(tables));
    send_word(checksum(graph_tables));
    send_word(CORE);
    send_word(build_flags);
    send_word(clock);
    send_word(core_hz);
}

static void serve(sw_classifier *state, uint32_t digits) {
    const uint32_t words = digits / 8, kind = request.words[0];
    uint32_t sum = 0;
    for (uint32_t index = 0; index + 1 < words; index++) {
        sum += request.words[index];
    }
    if (digits % 8 != 0 || words < 2 || sum != request.words[words - 1]) {
        begin_reply(REPLY_GARBLED);
    } else if (kind == REQUEST_START && words == 3) {
        start(state, request.words[1]);
    } else if (!started) {
        begin_reply(REPLY_NOT_STARTED);
    } else if (kind == REQUEST_PUSH) {
        run(state, request.floats + 1, (words - 2) / WIDTH);
    } else if (kind == REQUEST_FINISH) {
        run(state, NULL, 1);
    } else {
        begin_reply(REPLY_GARBLED);
    }
    end_reply();
}

/* False if a request cannot have this character here. */
static bool take(uint8_t byte) {
    if (line_length < PREFIX_LENGTH) {
        return byte == (uint8_t)"verify"[line_length];
    }
    const uint32_t word = (line_length - PREFIX_LENGTH) / 8;
    const bool is_digit = byte >= '0' && byte <= '9';
    if (word >= MOST_WORDS || !(is_digit || (byte >= 'a' && byte <= 'f'))) {
        return false;
    }
    /* Eight shifts push out what the word held before. */
    request.words[word] = request.words[word] << 4 | (uint32_t)(byte - (is_digit ? '0' : 'a' - 10));
    return true;
}

bool sw_verify_receive(sw_classifier *state, uint8_t byte) {
    if (byte != '\n' && byte != '\r') {
        line_length = line_length != NOT_A_REQUEST && take(byte) ? line_length + 1 : NOT_A_REQUEST;
        return false;
    }
    const bool is_request = line_length != NOT_A_REQUEST && line_length > PREFIX_LENGTH;
    if (is_request) {
        serve(state, line_length - PREFIX_LENGTH);
    }
    line_length = 0;
    return is_request;
}
