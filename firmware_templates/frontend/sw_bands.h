/* Band features of EEG, computed batch by batch: blink removal, a band-pass, and a summary for each
 * window that is open. Index = place * SW_FEATURE_COUNT + feature. */
#ifndef SW_BANDS_H
#define SW_BANDS_H

#include "sw_blinks.h"
#include "sw_stage.h"
#include "sw_summary.h"

#ifdef __cplusplus
extern "C" {
#endif

/* A lane is a channel that this stage processes. Blinks are found in the first lane. */
typedef struct {
    uint32_t lanes;
    uint32_t lane_floats;
    const uint16_t *channels; /* [lanes] */
    const uint16_t *places;   /* [lanes], among the channels that have these features */
    const uint32_t *wanted;   /* [lanes], a bit for each sw_feature; the others read as 0 */
    uint32_t logarithms;      /* a bit for each feature that is given as its logarithm */
    uint32_t window, hop;     /* in batches; 0 for strips, which have one summary */
    uint32_t open_windows;    /* window / hop, rounded up */
    /* Tables for sw_sections_run. With no wide band there is no blink removal. */
    const float *wide_band, *narrow_band;
    uint32_t wide_sections, narrow_sections;
    sw_blinks_config blinks;
    sw_summary_config summary;
} sw_bands_config;

/* The buffer holds, for each lane, a batch, two floats of history, the state of both filters and a
 * summary for each open window; then, for blink removal, a batch and the smoother's reach. */
typedef struct {
    uint32_t filled;  /* samples of the batch */
    uint32_t batches; /* since a window last ended, or the strip began */
    uint32_t ended;   /* that window's place among the summaries */
    uint32_t blink_carried;
} sw_bands_state;

extern const sw_hooks sw_bands_hooks;

#ifdef __cplusplus
}
#endif

#endif
