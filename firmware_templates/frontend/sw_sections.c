#include "sw_sections.h"

float sw_sections_run(const float *table, uint32_t count, float *state, float x)
{
    for (; count; count--, table += SW_SECTION_FLOATS, state += 2) {
        x = sw_section(table, state, x);
    }
    return x;
}

void sw_sections_filter(const float *table, uint32_t count, float *state, float *x,
                        uint32_t length)
{
    for (; count; count--, table += SW_SECTION_FLOATS, state += 2) {
        /* Copies can stay in registers. */
        const float row[SW_SECTION_FLOATS] = {table[0], table[1], table[2], table[3], table[4]};
        float sums[2] = {state[0], state[1]}, *at = x;
        uint32_t left = length;
        do {
            *at = sw_section(row, sums, *at);
            at++;
        } while (--left);
        state[0] = sums[0];
        state[1] = sums[1];
    }
}
