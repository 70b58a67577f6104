/* sw_save and sw_load. A block is made of 32-bit words, with the low byte first:
 * the mark and version, the model's identity, the lessons, the rest baseline, and a CRC-32. */
#include "sw_api.h"

#define MARK 0x014c5742u /* "BWL", and version 1 */
#define LESSONS_AT 8u
#define BASELINE_AT (LESSONS_AT + sizeof(sw_lessons))
#define CHECKSUM_AT (SW_BLOCK_BYTES - 4u)

static void copy(void *to, const void *from, uint32_t count)
{
    for (uint32_t byte = 0; byte < count; byte++) {
        ((uint8_t *)to)[byte] = ((const uint8_t *)from)[byte];
    }
}

/* A block may lie at any address, so its words are moved a byte at a time. */
static void put_word(uint8_t *at, uint32_t word)
{
    copy(at, &word, 4);
}

static uint32_t word_at(const uint8_t *at)
{
    uint32_t word;
    copy(&word, at, 4);
    return word;
}

static uint32_t checksum(const uint8_t *block)
{
    uint32_t crc = 0xffffffffu;
    for (uint32_t byte = 0; byte < CHECKSUM_AT; byte++) {
        crc ^= block[byte];
        for (int bit = 0; bit < 8; bit++) {
            crc = crc >> 1 ^ (crc & 1u ? 0xedb88320u : 0u);
        }
    }
    return ~crc;
}

static void *rest_baseline(const sw_classifier *state)
{
    return sw_memory_at(&state->memory.frontend, sw_frontend_settings.kept_offset);
}

uint32_t sw_save(const sw_classifier *state, uint8_t *block, uint32_t capacity)
{
    if (capacity < SW_BLOCK_BYTES) {
        return 0;
    }
    put_word(block, MARK);
    put_word(block + 4, sw_identity());
    copy(block + LESSONS_AT, &state->wearer.lessons, sizeof(sw_lessons));
    copy(block + BASELINE_AT, rest_baseline(state), SW_FRONTEND_BASELINE_BYTES);
    put_word(block + CHECKSUM_AT, checksum(block));
    return SW_BLOCK_BYTES;
}

bool sw_load(sw_classifier *state, const uint8_t *block, uint32_t size)
{
    if (size != SW_BLOCK_BYTES || word_at(block) != MARK || word_at(block + 4) != sw_identity() ||
        word_at(block + CHECKSUM_AT) != checksum(block)) {
        return false;
    }
    if (state->memory.frontend.phase != SW_PHASE_RUNNING) {
        sw_restart(state);
    }
    copy(&state->wearer.lessons, block + LESSONS_AT, sizeof(sw_lessons));
    copy(rest_baseline(state), block + BASELINE_AT, SW_FRONTEND_BASELINE_BYTES);
    return true;
}
