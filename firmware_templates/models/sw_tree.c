#include "sw_tree.h"

static float threshold_of(const sw_tree_split *split)
{
    union {
        uint32_t bits;
        float value;
    } threshold = {(uint32_t)split->threshold << 16};
    return threshold.value;
}

uint32_t sw_tree_leaf(const sw_tree_split *splits, uint32_t count, uint32_t count_bits,
                      const float *values)
{
    uint32_t leaf = 0;
    while (count > 0) {
        const uint32_t left = splits->link & ((1u << count_bits) - 1);
        if (values[splits->link >> count_bits] <= threshold_of(splits)) {
            splits += 1;
            count = left;
        } else {
            splits += left + 1;
            count -= left + 1;
            leaf += left + 1;
        }
    }
    return leaf;
}
