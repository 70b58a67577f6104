#include "sw_decision.h"

#include "sw_decision_rule.h"

#define HARD_FAULTS (SW_QUALITY_FLAT | SW_QUALITY_CLIPPED | SW_QUALITY_NAN)

void sw_decision_restart(sw_history *history) {
    history->episode = history->label = -1;
    history->position = history->label_time = history->other_time = 0;
    history->weight = 0.0f;
    for (int32_t label = 0; rule.smoothing && label < SW_CLASSES; label++) {
        history->probabilities[label] = 0.0f;
    }
}

static bool counts_despite_noise(int32_t label) {
    return rule.despite_noise_count && label >= 0 && rule.despite_noise[label];
}

static int32_t choose_label(const float *probabilities, bool flat) {
    const int32_t decided = rule.threshold_label;
    if (decided >= 0 && probabilities[decided] >= rule.threshold &&
        !(flat && counts_despite_noise(decided))) {
        return decided;
    }
    int32_t best = -1;
    for (int32_t label = 0; label < SW_CLASSES; label++) {
        if (label != decided && !(flat && counts_despite_noise(label)) &&
            (best < 0 || probabilities[label] > probabilities[best])) {
            best = label;
        }
    }
    return best < 0 ? rule.background : best;
}

/* A mean, weighted by time, of the frames that count. Once they fill its memory, old ones fade. */
static void add_to_mean(sw_history *history, const float *probabilities, float time) {
    const float memory = (float)rule.smoothing;
    history->weight = history->weight + time < memory ? history->weight + time : memory;
    const float share = time < history->weight ? time / history->weight : 1.0f;
    for (int32_t label = 0; label < SW_CLASSES; label++) {
        float *mean = &history->probabilities[label];
        *mean = (1.0f - share) * *mean + share * probabilities[label];
    }
}

static uint32_t saturating_add(uint32_t one, uint32_t other) {
    return one + other < one ? UINT32_MAX : one + other;
}

static void follow_episode(sw_history *history, int32_t label, uint32_t time) {
    if (!rule.start && !rule.end) {
        history->episode = label;
        return;
    }
    history->label_time = saturating_add(label == history->label ? history->label_time : 0, time);
    history->label = label;
    if (label != history->episode) {
        history->other_time = saturating_add(history->other_time, time);
        if (history->episode >= 0 && history->episode != rule.background &&
            history->other_time < rule.end) {
            return;
        }
        history->episode = history->label_time >= rule.start ? label : rule.background;
    }
    history->other_time = 0;
}

/* A noisy answer speaks for or against the classes that count despite noise, and no others. */
static void follow_noise(sw_history *history, int32_t label, uint32_t time) {
    if (counts_despite_noise(label)) {
        follow_episode(history, label, time);
    } else if (counts_despite_noise(history->episode)) {
        follow_episode(history, rule.background, time);
    } else if (counts_despite_noise(history->label)) {
        history->label = -1;
    }
}

static void follow_flat_lead(sw_history *history) {
    if (counts_despite_noise(history->episode)) {
        history->episode = rule.background;
        history->other_time = 0;
    }
    if (counts_despite_noise(history->label)) {
        history->label = -1;
    }
}

void sw_decide(sw_history *history, sw_answer *answer) {
    const uint32_t since = answer->position - history->position;
    const uint32_t time = rule.period ? rule.period : since < rule.longest ? since : rule.longest;
    const bool flat = answer->quality & SW_QUALITY_FLAT;
    const bool usable = !(answer->quality & SW_QUALITY_UNUSABLE);
    const bool counts = rule.despite_noise_count ? !(answer->quality & HARD_FAULTS) : usable;
    history->position = answer->position;
    if (rule.smoothing) {
        if (counts) {
            add_to_mean(history, answer->probabilities, (float)time);
        }
        for (int32_t label = 0; history->weight > 0.0f && label < SW_CLASSES; label++) {
            answer->probabilities[label] = history->probabilities[label];
        }
    }
    answer->usable = usable;
    /* A strip or an event may be labelled for its very flatness, so there the model's label stands. */
    answer->label = choose_label(answer->probabilities, flat && rule.period);
    if (usable) {
        follow_episode(history, answer->label, time);
    } else if (counts) {
        follow_noise(history, answer->label, time);
    } else if (flat) {
        follow_flat_lead(history);
    }
    answer->episode = history->episode;
}
