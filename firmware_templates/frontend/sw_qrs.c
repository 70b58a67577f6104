#include "sw_qrs.h"

/* R is placed on the side where this person's usually is, unless the other side is so many times
 * larger. With no preference, beats whose R and S are alike would be placed now on one and now on
 * the other. The preference itself turns when the other side has been larger for a while. */
#define TO_OVERRULE 2.0f
#define TO_TURN 1.5f
#define SIDE_MEMORY 0.97f
/* A T wave can be taller than its R and nearly as steep, but it is never as sharp. An early
 * ventricular beat is blunt too, so the later a wave comes, the blunter it must be to count as T:
 * its share of the beat's sharpness is at most T_SHARPNESS, and falls to 0 at T_END_SECONDS. */
#define T_SHARPNESS 0.55f
#define T_END_SECONDS 0.48f
#define T_FALL_PER_SECOND 3.3f
/* Two shapes are alike from this correlation on. The beats of one heart mostly are, and its P
 * waves are not like them. */
#define ALIKE 0.92f
/* A shape counts only if the envelope's square falls to this share after it. Noise seldom does. */
#define DEEP_VALLEY 0.125f
/* A rival gains votes for its like, and loses one for any other. */
#define VOTES_FOR_LIKE 3
#define VOTES_FOR_FIRST (3 * VOTES_FOR_LIKE)
#define VOTES_TO_REPLACE (8 * VOTES_FOR_LIKE)
#define FAINT_WAVES 2
#define FAINT_BEATS_TO_FOLLOW 4

/* Whether R is a candidate's crest. An inverted lead gives the opposite answer. */
static bool points_up(sw_qrs *qrs, float height, float rise, float fall)
{
    /* No beats add up to so much, so an artefact did. */
    const bool swollen = qrs->rise + qrs->fall > 256.0f * qrs->level * qrs->level;
    const float memory = swollen ? 0.125f : SIDE_MEMORY;
    qrs->rise = memory * qrs->rise + height * rise;
    qrs->fall = memory * qrs->fall + height * fall;
    if (qrs->side == 0 || qrs->rise > TO_TURN * qrs->fall || qrs->fall > TO_TURN * qrs->rise) {
        qrs->side = qrs->rise > qrs->fall ? 1 : -1;
    }
    return qrs->side > 0 ? fall <= TO_OVERRULE * rise : rise > TO_OVERRULE * fall;
}

/* Whether `own` has the `known` shape, either way up. If so, that moves a share of the way to it. */
SW_OUT_OF_LINE bool is_like(sw_qrs_shape *known, const sw_qrs_shape *own, float share)
{
    float both = 0.0f, own_square = 0.0f, known_square = 0.0f;
    for (uint32_t i = 0; i < SW_QRS_POINTS; i++) {
        both += known->slopes[i] * own->slopes[i];
        own_square += own->slopes[i] * own->slopes[i];
        known_square += known->slopes[i] * known->slopes[i];
    }
    if (!(both / own_square * both > ALIKE * ALIKE * known_square)) {
        return false;
    }
    const float gain = both < 0.0f ? -share : share;
    for (uint32_t i = 0; i < SW_QRS_POINTS; i++) {
        known->slopes[i] += gain * own->slopes[i] - share * known->slopes[i];
    }
    known->height += share * (own->height - known->height);
    return true;
}

SW_OUT_OF_LINE void copy(sw_qrs_shape *to, const sw_qrs_shape *from)
{
    for (uint32_t i = 0; i < SW_QRS_POINTS; i++) {
        to->slopes[i] = from->slopes[i];
    }
    to->height = from->height;
    to->since = from->since;
}

SW_OUT_OF_LINE float ago(const sw_qrs *qrs, const sw_qrs_config *config, const float *history,
                         uint32_t steps)
{
    return sw_qrs_ago(qrs, config, history, steps);
}

/* The shape of the candidate whose R lies `r` steps back. */
SW_OUT_OF_LINE void measure(const sw_qrs *qrs, const sw_qrs_config *config, const float *history,
                            float r, sw_qrs_shape *own)
{
    uint32_t at = (uint32_t)r;
    const float part = r - (float)at, scale = 1.0f / own->height;
    float later = 0.0f;
    at -= SW_QRS_POINTS / 2 * config->bend;
    for (uint32_t i = 0; i <= SW_QRS_POINTS; i++, at += config->bend) {
        float point = sw_qrs_ago(qrs, config, history, at);
        point += part * (sw_qrs_ago(qrs, config, history, at + 1) - point);
        own->slopes[i ? i - 1 : 0] = (later - point) * scale;
        later = point;
    }
}

/* Learns the usual beat, and follows it when the gain drops. */
SW_OUT_OF_LINE void compare(sw_qrs *qrs, const sw_qrs_config *config, const float *history, float r,
                            float height, uint32_t now)
{
    sw_qrs_shape own, *usual = &qrs->usual, *rival = &qrs->rival;
    const bool faint = height < SW_QRS_FAINT * usual->height;
    qrs->faint = faint ? qrs->faint + 1 : 0;
    qrs->faint_beats *= faint;
    /* Every heart has a few faint waves between its beats. */
    if (faint ? qrs->faint <= FAINT_WAVES : height < 0.3f * qrs->level) {
        return;
    }
    const bool clear = qrs->valley < DEEP_VALLEY * height * height;
    own.height = height;
    own.since = now;
    if (clear) {
        measure(qrs, config, history, r, &own);
    }
    /* A far taller wave is a rival even so: the usual shape may be a slow heart's P wave. */
    if (clear && SW_QRS_FAINT * height < usual->height &&
        is_like(usual, &own, faint ? 0.0f : 0.125f)) {
        qrs->votes *= SW_QRS_FAINT * rival->height > usual->height;
        usual->since = now - qrs->seen > config->lasting / 4 ? now : usual->since;
        qrs->seen = now;
        qrs->has_lasted |= now - usual->since > config->lasting;
        qrs->faint_height = height;
        if (faint && ++qrs->faint_beats == FAINT_BEATS_TO_FOLLOW) {
            qrs->level = usual->height = height;
        }
        return;
    }
    qrs->faint_beats *= height < 0.75f * qrs->faint_height;
    if (!clear || (faint && qrs->has_lasted)) {
        return;
    }
    if (qrs->votes > 0 && height < 2.0f * rival->height && rival->height < 2.0f * height &&
        is_like(rival, &own, 0.25f)) {
        qrs->votes += VOTES_FOR_LIKE;
        if (usual->height > 0.0f
                ? qrs->votes >= VOTES_TO_REPLACE && now - rival->since > config->lasting
                : qrs->votes >= VOTES_FOR_FIRST) {
            copy(usual, rival);
            qrs->seen = now;
            qrs->votes = 0;
        }
        qrs->votes = qrs->votes < VOTES_TO_REPLACE ? qrs->votes : VOTES_TO_REPLACE;
    } else if (--qrs->votes <= 0) {
        copy(rival, &own);
        qrs->votes = VOTES_FOR_LIKE;
    }
}

void sw_qrs_confirm(const sw_frontend *frontend, sw_qrs *qrs, const sw_qrs_config *config,
                    const float *history)
{
    const uint32_t last = config->centre + config->reach, bend = config->bend;
    uint32_t at = config->centre - config->reach, crest = at, trough = at;
    float highest = ago(qrs, config, history, at), lowest = highest, sharpness = 0.0f;
    for (; at <= last; at++) {
        const float x = sw_qrs_ago(qrs, config, history, at);
        const float curve = sw_abs(x + x - sw_qrs_ago(qrs, config, history, at - bend) -
                                   sw_qrs_ago(qrs, config, history, at + bend));
        sharpness = sw_exceeds(curve, sharpness) ? curve : sharpness;
        if (x > highest) {
            highest = x;
            crest = at;
        } else if (x < lowest) {
            lowest = x;
            trough = at;
        }
    }
    const float height = sw_sqrt(qrs->hill), base = ago(qrs, config, history, last + bend);
    qrs->hill = 0.0f;
    at = points_up(qrs, height, highest - base, base - lowest) ? crest : trough;
    const float r = (float)at + sw_vertex(ago(qrs, config, history, at - 1),
                                          ago(qrs, config, history, at),
                                          ago(qrs, config, history, at + 1));
    const float age = r * (float)config->decimation + config->delay;
    const uint32_t whole = (uint32_t)(age + 0.5f);

    /* What a filter makes of a sensor that stands still is no beat, nor is a time before 0. */
    const bool moving = sw_channels(frontend)[config->channel].run < last * config->decimation;
    const bool learning = qrs->steps < config->learning;
    if (moving && (!learning || whole <= frontend->now) && qrs->found < SW_QRS_CANDIDATES) {
        qrs->candidates[qrs->found++] =
            (sw_candidate){{frontend->now - whole, (float)whole - age}, height, sharpness};
        if ((learning || qrs->level == 0.0f) && height > qrs->level) {
            qrs->level = height;
        }
        compare(qrs, config, history, r, height, frontend->now);
    }
}

bool sw_qrs_is_t_wave(const sw_qrs_config *config, const sw_candidate *beat,
                      const sw_candidate *candidate)
{
    const float seconds = sw_abs(sw_elapsed(beat->time, candidate->time)) / config->second;
    const float share = T_FALL_PER_SECOND * (T_END_SECONDS - seconds);
    return candidate->sharpness < (share < T_SHARPNESS ? share : T_SHARPNESS) * beat->sharpness;
}

const sw_candidate *sw_qrs_next(sw_qrs *qrs)
{
    if (qrs->taken < qrs->found) {
        return &qrs->candidates[qrs->taken++];
    }
    qrs->taken = qrs->found = 0;
    return NULL;
}

void sw_qrs_doubt(sw_frontend *frontend, sw_qrs *qrs, const sw_qrs_config *config,
                  const sw_candidate *candidate, float since_beat)
{
    const float learning = (float)(config->learning * config->decimation);
    if (since_beat > learning) {
        const float lower = 0.875f * qrs->level, ceiling = 256.0f * candidate->height;
        const float usual = qrs->usual.height;
        qrs->level = usual > 0.0f ? usual : lower < ceiling ? lower : ceiling;
        frontend->unsure = since_beat > 2.0f * learning;
    }
}
