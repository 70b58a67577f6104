/* Runs the sketch on the words of stdin: an ADC count, `down` or `up` for the button, or a key after
 * `key`. */
#include <string>

#include "Arduino.h"

static int key;
static struct : decltype(Serial) {
    bool available() { return key; }
    int read() {
        const int pressed = key;
        key = 0;
        return pressed;
    }
} keyboard;
#define Serial keyboard

#include "ad8232.ino"

uint32_t now_us, timer_period_us;
int led;
void (*on_timer)();
static int counts;
static bool is_down;

int analogRead(int) { return counts; }
int digitalRead(int pin) { return pin == BUTTON_PIN && !is_down; }
uint32_t micros() { return now_us; }

int main() {
    setup();
    for (std::string word; std::cin >> word;) {
        if (word == "down" || word == "up") {
            is_down = word == "down";
        } else if (word == "key") {
            std::cin >> word;
            key = word[0];
        } else {
            counts = std::stoi(word);
            on_timer();
        }
        loop();
    }
}
