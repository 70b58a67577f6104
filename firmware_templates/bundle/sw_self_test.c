#include "sw_self_test.h"

#include "sw_vectors.h"

#define COUNT(array) (sizeof(array) / sizeof((array)[0]))

static bool same_bits(const sw_answer *one, const sw_answer *other) {
    for (uint32_t byte = 0; byte < sizeof *one; byte++) {
        if (((const unsigned char *)one)[byte] != ((const unsigned char *)other)[byte]) {
            return false;
        }
    }
    return true;
}

sw_verdict sw_self_test(sw_classifier *state) {
    sw_verdict verdict = SW_SELF_TEST_EXACT;
    uint32_t results = 0;
    sw_init(state);
    sw_calibrate(state);
    for (uint32_t at = 0; at < COUNT(vector_steps); at += VECTOR_WIDTH) {
        float sample[SW_CHANNELS];
        for (uint32_t channel = 0; channel < SW_CHANNELS; channel++) {
            sample[channel] = (float)vector_steps[at + channel] * VECTOR_STEP;
        }
#if VECTOR_WIDTH > SW_CHANNELS
        if (vector_steps[at + SW_CHANNELS]) {
            sw_mark(state);
        }
#endif
        bool answered = sw_push(state, sample);
#if VECTOR_STRIPS
        /* A strip ends where its answer says. */
        const uint32_t pushed = at / VECTOR_WIDTH + 1;
        if (results < COUNT(vector_answers) && pushed == vector_answers[results].position) {
            answered = sw_finish(state);
        }
#endif
        if (!answered) {
            continue;
        }
        if (results == COUNT(vector_answers)) {
            return SW_SELF_TEST_WRONG;
        }
        const sw_answer *found = sw_result(state), *expected = &vector_answers[results++];
        if (found->position != expected->position || found->label != expected->label) {
            return SW_SELF_TEST_WRONG;
        }
        if (!same_bits(found, expected)) {
            verdict = SW_SELF_TEST_INEXACT;
        }
    }
    return results == COUNT(vector_answers) ? verdict : SW_SELF_TEST_WRONG;
}
