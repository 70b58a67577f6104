/* Runs the decision over stored answers for Python, with any rule. It is no part of a bundle. */
#include "sw_decision.h"

sw_decision_rule rule;

/* `restarts` is not 0 at the first answer of each stretch. The probabilities are smoothed in place. */
void sw_host_replay(uint32_t count, const uint32_t *positions, const uint32_t *quality,
                    float *probabilities, const uint8_t *restarts, int64_t *labels,
                    int64_t *episodes) {
    sw_history history;
    for (uint32_t index = 0; index < count; index++) {
        if (index == 0 || restarts[index]) {
            sw_decision_restart(&history);
        }
        sw_answer answer;
        answer.position = positions[index];
        answer.quality = quality[index];
        for (int32_t label = 0; label < SW_CLASSES; label++) {
            answer.probabilities[label] = probabilities[label];
        }
        sw_decide(&history, &answer);
        for (int32_t label = 0; label < SW_CLASSES; label++) {
            *probabilities++ = answer.probabilities[label];
        }
        labels[index] = answer.label;
        episodes[index] = answer.episode;
    }
}
