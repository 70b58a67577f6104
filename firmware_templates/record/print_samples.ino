// Prints the samples of an analog ECG or EEG sensor, for `python -m sweep record`.
// It uses only the core Arduino calls. UNTESTED ON HARDWARE.
//
// Wiring of an AD8232 board: OUTPUT to A0, LO+ to D10, LO- to D11 (on an ESP, 4 and 5), 3.3V and GND.
// Whenever the electrodes are on a person, run the computer from its battery, with its charger
// and all other mains cables unplugged.

#if defined(USE_TINYUSB)
#include <Adafruit_TinyUSB.h>  // Adafruit's cores need it for Serial
#endif

const unsigned long RATE_HZ = 250;
const int SIGNAL_PIN = A0;
// Set this to false for a sensor that has no lead-off pins.
const bool HAS_LEAD_OFF_PINS = true;
#if defined(ARDUINO_ARCH_ESP32) || defined(ARDUINO_ARCH_ESP8266)
// There, pins 10 and 11 belong to the flash memory.
const int LEAD_OFF_PLUS_PIN = 4, LEAD_OFF_MINUS_PIN = 5;
#else
const int LEAD_OFF_PLUS_PIN = 10, LEAD_OFF_MINUS_PIN = 11;
#endif

const unsigned long PERIOD_US = 1000000UL / RATE_HZ;
static unsigned long last_us;

void setup() {
  // A line has up to 29 characters, so 115200 baud carries about 390 samples a second.
  Serial.begin(115200);
  pinMode(LEAD_OFF_PLUS_PIN, INPUT);
  pinMode(LEAD_OFF_MINUS_PIN, INPUT);
  // A bundle's example reads the same counts: 12 bits on an ESP32, and 10 on other boards.
#if defined(ARDUINO_ARCH_ESP32)
  analogReadResolution(12);
#endif
  last_us = micros();
}

void loop() {
  // The subtraction stays right when micros() overflows, every 72 minutes.
  const unsigned long periods = (micros() - last_us) / PERIOD_US;
  if (periods == 0) {
    return;
  }
  // Samples that are overdue are skipped, and the printed times show the gap.
  last_us += periods * PERIOD_US;

  if (HAS_LEAD_OFF_PINS && (digitalRead(LEAD_OFF_PLUS_PIN) || digitalRead(LEAD_OFF_MINUS_PIN))) {
    Serial.println("!");
    return;
  }
  const int value = analogRead(SIGNAL_PIN);
  Serial.print("time_us:");
  Serial.print(last_us);
  Serial.print(",ecg:");
  Serial.println(value);
}
