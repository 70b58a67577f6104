/* Decision trees as tables, at four bytes a split. */
#ifndef SW_TREE_H
#define SW_TREE_H

#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

/* A tree's splits are stored root first, then its left subtree, then its right one, and its leaves
 * from left to right. The size of the left subtree is thus all that it takes to find both. */
typedef struct {
    /* The upper half of a float; a value up to it goes left. Values count from their feature's
     * centre, so that 16 bits are finest where most of them lie. */
    uint16_t threshold;
    /* The low `count_bits` count the splits in the left subtree, and the others name the feature.
     * The smaller the trees are, the more features they can thus choose from. */
    uint16_t link;
} sw_tree_split;

/* The leaf that the values reach, from 0 to `count`, in a tree of `count` splits. */
uint32_t sw_tree_leaf(const sw_tree_split *splits, uint32_t count, uint32_t count_bits,
                      const float *values);

#ifdef __cplusplus
}
#endif

#endif
