/* How biosweep drives this code, on the host and in its emulator. No firmware needs this file.
 * For events, a sample has one more float, which is not 0 at a marker. */
#include "sw_api.h"
#include "sw_decision.h"

bool sw_advance(sw_classifier *state, const float *sample);

const uint32_t sw_probe_sizes[3] = {sizeof(sw_classifier), sizeof(sw_answer), SW_FRONTEND_WIDTH};

#if SW_LEARNS
const uint32_t sw_probe_block_bytes = SW_BLOCK_BYTES;
#endif

/* Pushes samples until one gives a result, and returns its index. With no result, `count`. */
uint32_t sw_probe_feed(sw_classifier *state, const float *samples, uint32_t count) {
    uint32_t index = 0;
    for (; index < count; index++, samples += SW_FRONTEND_WIDTH) {
#if SW_EVENTS
        if (samples[SW_CHANNELS] != 0.0f) {
            sw_mark(state);
        }
#endif
        if (sw_push(state, samples)) {
            break;
        }
    }
    return index;
}

const float *sw_probe_model_probabilities(const sw_classifier *state) {
    return state->model_probabilities;
}

/* The same without running the model, to find the next frame quickly. */
uint32_t sw_probe_skim(sw_classifier *state, const float *samples, uint32_t count) {
    uint32_t index = 0;
    while (index < count && !sw_advance(state, samples + index * SW_FRONTEND_WIDTH)) {
        index++;
    }
    return index;
}

/* Takes samples, without running the model, until one changes the alarms. Returns its index. */
uint32_t sw_probe_watch(sw_classifier *state, const float *samples, uint32_t count) {
    const uint32_t before = sw_alarms(state);
    uint32_t index = 0;
    for (; index < count; index++) {
        sw_advance(state, samples + index * SW_FRONTEND_WIDTH);
        if (sw_alarms(state) != before) {
            break;
        }
    }
    return index;
}

/* Gives `settling` frames that are certain of the class `from`, and then frames that are certain of
 * `to`. Returns how many of those pass before the episode follows, or `limit` if it never does. */
uint32_t sw_probe_step(sw_classifier *state, int32_t from, int32_t to, uint32_t period,
                       uint32_t settling, uint32_t limit) {
    sw_answer *answer = &state->answer;
    sw_restart(state);
    for (uint32_t frame = 0; frame < settling + limit; frame++) {
        answer->position = (frame + 1) * period;
        answer->quality = 0;
        for (int32_t label = 0; label < SW_CLASSES; label++) {
            answer->probabilities[label] = label == (frame < settling ? from : to) ? 1.0f : 0.0f;
        }
        sw_decide(&state->history, answer);
        if (frame >= settling && answer->episode == to) {
            return frame - settling;
        }
    }
    return limit;
}
