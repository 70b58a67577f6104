/* Stands in for as much of Arduino's cores as the sketches use. Time passes only when a test says. */
#include <math.h>

#include <cstdint>
#include <cstdio>
#include <cstdlib>
#include <iostream>

#define LED_BUILTIN 13
#define F_CPU 48000000
enum { LOW, HIGH, INPUT, OUTPUT, A0, INPUT_PULLUP };

extern uint32_t now_us;
extern int led;
/* What a sketch gave to a timer of its core. */
extern void (*on_timer)();
extern uint32_t timer_period_us;

int analogRead(int);
int digitalRead(int);
uint32_t micros();
inline void digitalWrite(int, int level) { led = level; }
inline void pinMode(int pin, int) {
#ifdef ARDUINO_ARCH_ESP32
    /* These pins are wired to the flash memory. */
    if (pin >= 6 && pin <= 11) std::abort();
#endif
    (void)pin;
}
inline void delay(int) {}
inline void analogReadResolution(int) {}

static struct {
    void begin(int) {}
    template <class T> void print(T value) { std::cout << value; }
    void println() { std::cout << '\n'; }
    void write(char character) { std::cout << character << std::flush; }
    bool available() { return true; }
    int read() {
        const int byte = std::getchar();
        if (byte == EOF) std::exit(0);
        return byte;
    }
} Serial;
