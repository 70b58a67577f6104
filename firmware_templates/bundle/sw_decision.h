/* From a frame's probabilities to its label and its episode. */
#ifndef SW_DECISION_H
#define SW_DECISION_H

#include "sw_answer.h"

#ifdef __cplusplus
extern "C" {
#endif

/* Times are in samples of the sensor. sw_decision_rule.h has the values. */
typedef struct {
    /* A result stands for `period`. Where that is 0, it stands for the time since the one before,
     * but for no more than `longest`. */
    uint32_t period, longest;
    uint32_t smoothing;  /* the memory of the running mean; 0 is off */
    uint32_t start, end; /* how long a class must be answered, or others, for its episode to turn */
    int32_t background;  /* the class that holds between episodes */
    /* This class is answered if, and only if, its probability reaches the threshold. -1 is none. */
    int32_t threshold_label;
    float threshold;
    /* The classes that look like noise, such as ventricular fibrillation. Their episodes go by the
     * model on a noisy signal too, but not on a faulty one. A flat window is never one of them. */
    uint32_t despite_noise_count;
    bool despite_noise[SW_CLASSES];
} sw_decision_rule;

void sw_decision_restart(sw_history *history);

/* Reads the answer's `position`, `quality` and `probabilities`. Smooths the probabilities, and
 * writes `usable`, `label` and `episode`. Unless there are classes that count despite noise, an
 * answer that is not usable leaves no trace in later ones. */
void sw_decide(sw_history *history, sw_answer *answer);

#ifdef __cplusplus
}
#endif

#endif
