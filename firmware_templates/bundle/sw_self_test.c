#include "sw_self_test.h"

#include "sw_vectors.h"

#define COUNT(array) (sizeof(array) / sizeof((array)[0]))

static bool same_bits(const void *one, const void *other, uint32_t size) {
    for (uint32_t byte = 0; byte < size; byte++) {
        if (((const unsigned char *)one)[byte] != ((const unsigned char *)other)[byte]) {
            return false;
        }
    }
    return true;
}

/* Plays the signal, which must give these answers. */
static sw_verdict play(sw_classifier *state, const sw_answer *answers, uint32_t count, bool learns) {
    sw_verdict verdict = SW_SELF_TEST_EXACT;
    uint32_t results = 0;
    (void)learns;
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
        if (results < count && pushed == answers[results].position) {
            answered = sw_finish(state);
        }
#endif
        if (!answered) {
            continue;
        }
        if (results == count) {
            return SW_SELF_TEST_WRONG;
        }
        const sw_answer *found = sw_result(state), *expected = &answers[results++];
        if (found->position != expected->position || found->label != expected->label) {
            return SW_SELF_TEST_WRONG;
        }
        if (!same_bits(found, expected, sizeof *found)) {
            verdict = SW_SELF_TEST_INEXACT;
        }
#if SW_LEARNS
        if (learns) {
            sw_learn(state, (int32_t)(results - 1) % SW_CLASSES);
        }
#endif
    }
    return results == count ? verdict : SW_SELF_TEST_WRONG;
}

sw_verdict sw_self_test(sw_classifier *state) {
    sw_init(state);
#if SW_LEARNS
    const uint32_t count = COUNT(vector_answers) / 2;
    uint8_t block[SW_BLOCK_BYTES];
    sw_verdict first = play(state, vector_answers, count, true);
    sw_save(state, block, sizeof block);
    if (first == SW_SELF_TEST_EXACT && !same_bits(block, vector_block, sizeof block)) {
        first = SW_SELF_TEST_INEXACT;
    }
    sw_init(state);
    if (!sw_load(state, vector_block, sizeof vector_block)) {
        return SW_SELF_TEST_WRONG;
    }
    const sw_verdict second = play(state, vector_answers + count, count, false);
    return first > second ? first : second;
#else
    return play(state, vector_answers, COUNT(vector_answers), false);
#endif
}
