#include "sw_exact.h"

#include "sw_app.h"

#include <stdbool.h>

#include "sw_api.h"
#include "sw_decimal.h"
#include "sw_verify.h"

/* The length of a sample that ends in `x`, and the longest line. */
#define FIXED_LENGTH (10 * SW_CHANNELS - 1)
#define CAPACITY (32 * SW_CHANNELS)

static sw_classifier state;
static char text[CAPACITY];
/* `text` holds the newest characters of the sample that is arriving. */
static uint32_t length;
static bool start_lost;
static bool complained;
/* From a call to calibrate until the first result. */
static bool calibrating;
static bool sends_details;

static void send(const char *words) {
    while (*words) {
        sw_port_send(*words++);
    }
}

static void send_value(const char *before, float value, uint32_t decimals) {
    char digits[SW_DECIMAL_BYTES];
    send(before);
    send(sw_decimal_write(value, decimals, digits));
}

#if defined(SW_API_VERSION)
static void send_integer(const char *before, int32_t value) {
    send(before);
    if (value < 0) {
        sw_port_send('-');
        value = -value;
    }
    int32_t place = 1;
    while (place <= value / 10) {
        place *= 10;
    }
    for (; place > 0; place /= 10) {
        sw_port_send((char)('0' + value / place % 10));
    }
}
#endif

static void send_answer(const sw_answer *answer) {
    calibrating = false;
#if defined(SW_API_VERSION)
    if (sends_details) {
        send_integer("label: ", answer->label);
        send_integer(", usable: ", (int32_t)answer->usable);
        send_integer(", episode: ", answer->episode);
        send("\n");
    }
#endif
#if SW_MEASURES_HRV
    if (answer->heart_rate_bpm > 0.0f) {
        send_value("HR: ", answer->heart_rate_bpm, 2);
        send_value(" bpm, MEAN_RR_INT ", answer->mean_rr_ms, 2);
        send_value(" ms, SDNN ", answer->sdnn_ms, 2);
        send_value(" ms, RMSSD ", answer->rmssd_ms, 2);
        send(" ms\n");
    } else {
        send("R PEAK DETECTION FAILED!\n");
    }
#endif
    const char *before = "prediction: ";
    for (int index = SW_CLASSES == 2 ? 1 : 0; index < SW_CLASSES; index++) {
        send_value(before, answer->probabilities[index], 5);
        before = ", ";
    }
    send("\n");
}

#if SW_ALARMS
static void send_changed_alarms(void) {
    static const char *const names[] = SW_ALARM_NAMES;
    static uint32_t sent;
    if (sw_alarms(&state) == sent) {
        return;
    }
    sent = sw_alarms(&state);
    send(sent ? "alarms:" : "alarms: none");
    for (uint32_t bit = 0; bit < SW_ALARM_KINDS; bit++) {
        if (sent >> bit & 1) {
            send(" ");
            send(names[bit]);
        }
    }
    send("\n");
}
#endif

static const char *skip_blanks(const char *at, const char *end) {
    while (at < end && (*at == ' ' || *at == '\t')) {
        at++;
    }
    return at;
}

/* Feeds the sample, if the text from `at` on is one and no more. */
static bool take_sample(const char *at) {
    const char *end = text + length;
    float sample[SW_CHANNELS];
    for (int channel = 0; channel < SW_CHANNELS; channel++) {
        if (channel > 0 && (at == end || *at++ != ',')) {
            return false;
        }
        at = sw_decimal_read(skip_blanks(at, end), end, &sample[channel]);
        if (!at) {
            return false;
        }
        at = skip_blanks(at, end);
    }
    if (at != end) {
        return false;
    }
    complained = false;
    if (sw_push(&state, sample)) {
        send_answer(sw_result(&state));
    }
#if SW_ALARMS
    send_changed_alarms();
#endif
    return true;
}

static bool text_is(const char *word) {
    uint32_t index = 0;
    while (index < length && word[index] && word[index] == text[index]) {
        index++;
    }
    return index == length && !word[index];
}

/* Once for a run of garbage, so that the answers cannot outgrow the line. */
static void complain(void) {
    if (!complained) {
        send("UNREADABLE INPUT!\n");
    }
    complained = true;
}

static void begin(bool at_rest) {
    calibrating = at_rest;
    if (at_rest) {
        sw_calibrate(&state);
    } else {
        sw_restart(&state);
    }
}

#if defined(SW_LEARNS)
static void send_hex(uint32_t value, uint32_t digits) {
    while (digits--) {
        sw_port_send("0123456789abcdef"[value >> 4 * digits & 15]);
    }
}
#endif

#if SW_LEARNS
#define BLOCK_BYTES_A_LINE 12
static uint8_t block[SW_BLOCK_BYTES];
/* The hex digits received. After a wrong one there are too many, and so the block is refused. */
static uint32_t block_digits;

/* Where the rest of the line begins, if it starts with these words, and else 0. */
static uint32_t after(const char *words) {
    uint32_t index = 0;
    while (index < length && words[index] && words[index] == text[index]) {
        index++;
    }
    return words[index] ? 0 : index;
}

static void learn(uint32_t at) {
    int32_t label = at < length ? 0 : SW_CLASSES;
    for (; at < length; at++) {
        const bool is_digit = text[at] >= '0' && text[at] <= '9';
        label = is_digit && label < SW_CLASSES ? 10 * label + text[at] - '0' : SW_CLASSES;
    }
    if (sw_learn(&state, label)) {
        send_integer("learnt: ", label);
        send_integer(", examples: ", (int32_t)sw_examples(&state, label));
        send("\n");
    } else {
        send("NOT LEARNT!\n");
    }
}

static void send_block(void) {
    block_digits = 2 * sw_save(&state, block, sizeof block);
    send("block");
    for (uint32_t at = 0; at < sizeof block; at++) {
        send(at % BLOCK_BYTES_A_LINE ? "" : "\nblock ");
        send_hex(block[at], 2);
    }
    send("\nload\n");
}

static void add_to_block(uint32_t at) {
    for (; at < length; at++) {
        const int letter = text[at] | 0x20;
        const bool is_digit = text[at] >= '0' && text[at] <= '9';
        if (block_digits >= 2 * sizeof block || !(is_digit || (letter >= 'a' && letter <= 'f'))) {
            block_digits = 2 * sizeof block + 1;
            return;
        }
        uint8_t *byte = &block[block_digits++ / 2];
        *byte = (uint8_t)(*byte << 4 | (is_digit ? text[at] - '0' : letter - 'a' + 10));
    }
}

/* True if the line was a command of learning. */
static bool obey_learning(void) {
    if (after("learn ")) {
        learn(after("learn "));
    } else if (text_is("forget")) {
        sw_forget(&state);
        send("forgotten\n");
    } else if (text_is("save")) {
        send_block();
    } else if (text_is("block")) {
        block_digits = 0;
    } else if (after("block ")) {
        add_to_block(after("block "));
    } else if (text_is("load")) {
        const bool loaded = block_digits == 2 * sizeof block && sw_load(&state, block, sizeof block);
        calibrating = calibrating && !loaded;
        send(loaded ? "loaded\n" : "BLOCK REFUSED!\n");
    } else {
        return false;
    }
    return true;
}
#endif

static void end_line(void) {
#if SW_LEARNS
    if (!start_lost && obey_learning()) {
        return;
    }
#endif
    if (text_is("restart")) {
        begin(false);
    } else if (text_is("calibrate")) {
        begin(true);
    } else if (text_is("details")) {
        sends_details = true;
#if defined(SW_LEARNS)
    } else if (text_is("identity")) {
        send("identity: ");
        send_hex(sw_identity(), 8);
        send("\n");
#endif
    } else if (text_is("mark")) {
#if SW_EVENTS
        sw_mark(&state);
#endif
    } else if (text_is("finish")) {
#if defined(SW_API_VERSION)
        if (sw_finish(&state)) {
            send_answer(sw_result(&state));
        }
#endif
    } else if (length > 0 && (start_lost || !take_sample(text))) {
        complain();
    }
}

static void end_fixed(void) {
    if (length < FIXED_LENGTH || start_lost || !take_sample(text)) {
        complain();
        /* The length is known, so a whole sample can be told from the garbage before it. */
        if (length >= FIXED_LENGTH) {
            take_sample(text + length - FIXED_LENGTH);
        }
    }
}

void sw_app_start(void) {
    sw_init(&state);
    begin(true);
    length = 0;
    start_lost = complained = sends_details = false;
}

void sw_app_receive(uint8_t byte) {
    if (sw_verify_receive(&state, byte)) {
        /* `verify` leaves the classifier as sw_app_start does. */
        calibrating = true;
    } else if (byte == 'x') {
        end_fixed();
    } else if (byte == '\n' || byte == '\r') {
        end_line();
    } else {
        if (length == CAPACITY) {
            for (length = 0; length < FIXED_LENGTH; length++) {
                text[length] = text[CAPACITY - FIXED_LENGTH + length];
            }
            start_lost = true;
        }
        text[length++] = (char)byte;
        return;
    }
    length = 0;
    start_lost = false;
}

void sw_app_overrun(void) {
    send("OVERRUN!\n");
    begin(calibrating);
    length = 0;
    start_lost = complained = true;
}
