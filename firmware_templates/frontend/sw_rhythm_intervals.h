/* The rhythm features that need the RR intervals alone. docs/features.md defines each. */
#ifndef SW_RHYTHM_INTERVALS_H
#define SW_RHYTHM_INTERVALS_H

#include "sw_rhythm_beats.h"

#ifdef __cplusplus
extern "C" {
#endif

/* Their distribution. */
sw_rhythm_feature sw_rhythm_rr_median_s;
sw_rhythm_feature sw_rhythm_rr_mean_s;
sw_rhythm_feature sw_rhythm_rr_longest_s;
sw_rhythm_feature sw_rhythm_rr_p10;
sw_rhythm_feature sw_rhythm_rr_p90;
sw_rhythm_feature sw_rhythm_rr_iqr;

/* Their irregularity, and its pattern. A step is the change from one interval to the next. */
sw_rhythm_feature sw_rhythm_step_median;
sw_rhythm_feature sw_rhythm_step_p75;
sw_rhythm_feature sw_rhythm_pnn50;
sw_rhythm_feature sw_rhythm_lag2_step_median;
sw_rhythm_feature sw_rhythm_lag1_correlation;
sw_rhythm_feature sw_rhythm_lag2_correlation;
sw_rhythm_feature sw_rhythm_nearest_pair;
sw_rhythm_feature sw_rhythm_prematurity;

/* By how much the beat that ends interval i is early: how far that interval falls short of the
 * shorter of its neighbours. Beyond the first and the last interval, the median stands in. */
float sw_rhythm_prematurity_of(const sw_rhythm_beats *beats, uint32_t i);

/* Interval i and the next together. An extra peak inside one interval gives about 1, and an
 * ectopic beat with its pause up to 2. */
float sw_rhythm_sum_with_next(const sw_rhythm_beats *beats, uint32_t i);

/* Whether a pause follows interval i, so that the beat between them is no extra peak. */
static inline bool sw_rhythm_has_pause(const sw_rhythm_beats *beats, uint32_t i)
{
    return sw_rhythm_sum_with_next(beats, i) > 1.45f;
}

/* The interval that the most premature beat ends, of those with a pause; with none, the first. */
uint32_t sw_rhythm_earliest(const sw_rhythm_beats *beats);

#ifdef __cplusplus
}
#endif

#endif
