/* The rhythm features that need the beats' shapes. docs/features.md defines each. */
#ifndef SW_RHYTHM_SHAPES_H
#define SW_RHYTHM_SHAPES_H

#include "sw_rhythm_beats.h"

#ifdef __cplusplus
extern "C" {
#endif

/* Finds the median beat and the usual beats. Every feature below needs it. */
void sw_rhythm_compare_shapes(sw_rhythm_beats *beats);

/* The intervals between usual beats, which ectopic beats and artefacts do not disturb. */
sw_rhythm_feature sw_rhythm_usual_rr_min;
sw_rhythm_feature sw_rhythm_usual_rr_max;
sw_rhythm_feature sw_rhythm_usual_rr_deviation;
sw_rhythm_feature sw_rhythm_usual_rise;
sw_rhythm_feature sw_rhythm_usual_fall;
sw_rhythm_feature sw_rhythm_usual_step_median;
sw_rhythm_feature sw_rhythm_usual_step_outlier;

/* Early beats, by their shape. */
sw_rhythm_feature sw_rhythm_early_usual_share;
sw_rhythm_feature sw_rhythm_early_unusual_share;
sw_rhythm_feature sw_rhythm_prematurity_usual;
sw_rhythm_feature sw_rhythm_prematurity_unusual;
sw_rhythm_feature sw_rhythm_earliest_p_correlation;
sw_rhythm_feature sw_rhythm_earliest_noise;
sw_rhythm_feature sw_rhythm_earliest_roughness;

/* The P wave. */
sw_rhythm_feature sw_rhythm_p_correlation_median;
sw_rhythm_feature sw_rhythm_p_correlation_p25;
sw_rhythm_feature sw_rhythm_p_height;
sw_rhythm_feature sw_rhythm_p_time_s;
sw_rhythm_feature sw_rhythm_p_to_noise;

/* The median beat. */
sw_rhythm_feature sw_rhythm_q_depth;
sw_rhythm_feature sw_rhythm_s_depth;
sw_rhythm_feature sw_rhythm_qrs_width_s;
sw_rhythm_feature sw_rhythm_qrs_area;
sw_rhythm_feature sw_rhythm_st_level;
sw_rhythm_feature sw_rhythm_t_height;

/* Noise. */
sw_rhythm_feature sw_rhythm_usual_share;
sw_rhythm_feature sw_rhythm_qrs_correlation_p25;
sw_rhythm_feature sw_rhythm_noise_median;
sw_rhythm_feature sw_rhythm_noise_p90;

#ifdef __cplusplus
}
#endif

#endif
