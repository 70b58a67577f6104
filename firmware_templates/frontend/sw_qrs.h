/* What the streaming detectors share. It brings a channel down to a working rate and smooths it;
 * the detector makes an envelope of that; and each hill of the envelope comes back as a candidate,
 * placed on the top of the smoothed signal between two samples.
 *
 * It also knows the person's usual beat. A candidate far smaller than that is no beat: it may be a
 * P wave, or noise. Only when several in a row have the usual shape has the gain dropped. */
#ifndef SW_QRS_H
#define SW_QRS_H

#include "sw_sections.h"
#include "sw_stage.h"

#ifdef __cplusplus
extern "C" {
#endif

#define SW_QRS_CANDIDATES 10 /* as many as the learning time can hold */
#define SW_QRS_POINTS 10     /* of a shape */
#define SW_QRS_FAINT 0.2f    /* of the usual beat's height */

typedef struct {
    const float *smoothing; /* one section */
    uint32_t channel;
    uint32_t decimation;
    /* In steps, which are samples at the working rate: */
    uint32_t history;
    uint32_t centre, reach; /* R is sought so long before a hill is confirmed, give or take */
    uint32_t refractory;    /* a hill must stay the highest for so long */
    uint32_t learning;
    uint32_t bend; /* the spacing of a shape's points, and of the difference for sharpness */
    /* In sensor samples: */
    uint32_t lead_off; /* so many equal samples begin the learning again */
    uint32_t lasting;  /* a shape that is seen for so long is no burst of artefacts */
    float delay; /* of the smoothed signal */
    float second;
} sw_qrs_config;

typedef struct {
    sw_time time;
    float height;    /* of the envelope */
    float sharpness; /* the largest second difference of the smoothed signal */
} sw_candidate;

typedef struct {
    float slopes[SW_QRS_POINTS]; /* about R, over the height */
    float height;                /* 0 if there is none */
    uint32_t since;              /* the sample at which it was first seen */
} sw_qrs_shape;

typedef struct {
    float sum, smoothing[2];
    uint32_t summed;
    uint32_t newest; /* in the ring of the history, where older steps follow it */
    uint32_t steps;  /* stops counting when the learning ends */
    float power, hill, valley; /* squares of the envelope; the valley is the lowest since the hill */
    uint32_t hill_wait;        /* steps until the hill is confirmed; 0 if there is none */
    uint32_t found, taken;
    /* The height of a beat. It starts as the tallest candidate's; the detector keeps it up. */
    float level;
    /* How far the candidates rise and fall, with the tall ones counting most. */
    float rise, fall;
    int32_t side; /* the way that R usually points: 1 up, -1 down, 0 before the first candidate */
    /* A rival is another shape, which becomes the usual one if it gathers enough votes. */
    int32_t votes;
    uint32_t faint, faint_beats; /* faint candidates in a row, and those with the usual shape */
    float faint_height;          /* of the last of those */
    uint32_t seen;               /* the sample at which the usual shape was last seen */
    bool has_lasted;             /* whether it has been, with no long gap, for `lasting` */
    sw_qrs_shape usual, rival;
    sw_candidate candidates[SW_QRS_CANDIDATES];
} sw_qrs;

/* Takes a sample of every channel. True if a step is due. */
SW_ALWAYS_INLINE bool sw_qrs_add(sw_qrs *qrs, const sw_qrs_config *config, const float *sample)
{
    qrs->sum += sample[config->channel];
    return ++qrs->summed == config->decimation;
}

/* Begins a step, and returns the smoothed signal, which is now the newest of the history. */
SW_ALWAYS_INLINE float sw_qrs_step(sw_qrs *qrs, const sw_qrs_config *config, float *history)
{
    const float smoothed = sw_section(config->smoothing, qrs->smoothing, qrs->sum);
    qrs->sum = 0.0f;
    qrs->summed = 0;
    qrs->newest = (qrs->newest ? qrs->newest : config->history) - 1;
    return history[qrs->newest] = smoothed;
}

/* The smoothed signal so many steps ago. */
SW_ALWAYS_INLINE float sw_qrs_ago(const sw_qrs *qrs, const sw_qrs_config *config,
                                  const float *history, uint32_t steps)
{
    const uint32_t at = qrs->newest + steps;
    return history[at < config->history ? at : at - config->history];
}

/* Makes a candidate of the hill. Only sw_qrs_climb calls it. */
void sw_qrs_confirm(const sw_frontend *frontend, sw_qrs *qrs, const sw_qrs_config *config,
                    const float *history);

/* Ends a step, with the square of its envelope. True if there are candidates to judge. Those of the
 * learning time all come at its end. */
SW_ALWAYS_INLINE bool sw_qrs_climb(const sw_frontend *frontend, sw_qrs *qrs,
                                   const sw_qrs_config *config, const float *history, float power)
{
    const float before = qrs->power;
    qrs->power = power;
    if (sw_exceeds(power, before)) {
        if (sw_exceeds(power, qrs->hill)) {
            qrs->hill = qrs->valley = power;
            qrs->hill_wait = config->refractory + 1;
        }
    } else if (sw_exceeds(qrs->valley, power)) {
        qrs->valley = power;
    }
    if (sw_channels(frontend)[config->channel].run >= config->lead_off) {
        qrs->steps = qrs->found = 0;
        qrs->level = 0.0f;
    }
    if (qrs->hill_wait && --qrs->hill_wait == 0) {
        sw_qrs_confirm(frontend, qrs, config, history);
    }
    if (qrs->steps < config->learning && ++qrs->steps < config->learning) {
        return false;
    }
    return qrs->found;
}

/* The next candidate to judge, or NULL. */
const sw_candidate *sw_qrs_next(sw_qrs *qrs);

/* Whether a candidate is so soon after a beat, and so much blunter, that it is its T wave. */
bool sw_qrs_is_t_wave(const sw_qrs_config *config, const sw_candidate *beat,
                      const sw_candidate *candidate);

static inline bool sw_qrs_is_faint(const sw_qrs *qrs, const sw_candidate *candidate)
{
    return candidate->height < SW_QRS_FAINT * qrs->usual.height;
}

/* Takes a candidate that was no beat. If the last beat is long ago, an artefact may have set the
 * level, which then falls. If it is longer still, the front end is unsure. */
void sw_qrs_doubt(sw_frontend *frontend, sw_qrs *qrs, const sw_qrs_config *config,
                  const sw_candidate *candidate, float since_beat);

/* Moves the level a share of the way to a beat's height. An artefact counts as twice the level. */
static inline void sw_qrs_learn(sw_qrs *qrs, float height, float share)
{
    qrs->level += share * (height < 2.0f * qrs->level ? height - qrs->level : qrs->level);
}

#ifdef __cplusplus
}
#endif

#endif
