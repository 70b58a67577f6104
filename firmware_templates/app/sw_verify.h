/* The board's end of `python -m sweep verify`, which sends a test signal, and gets back each
 * answer with the time and the stack that it took.
 *
 * The serial application includes this. For a project of your own on a Cortex-M, such as one of
 * STM32CubeIDE, add this file, sw_verify.c, sw_identity.h and boards/sw_meter.c. Define
 * sw_port_send and sw_port_receive, and call sw_verify_forever.
 *
 * A request is the line `verify` and a reply the line `report`, each followed at once by 32-bit
 * words of eight hex digits. The first word is the kind, and the last is the sum of the others.
 *
 *     request                    replies
 *     1 start, stack to watch    1 identity, checksums of the sources, of the tables in src/ and
 *                                  of those in builtin/, core, build flags, clock, core's Hz
 *     2 push, floats             2 answer, ticks, sw_answer   for each answer, and then
 *     3 finish                   3 done, deepest stack
 *     any with a wrong sum       4 garbled
 *     2 or 3 before a start      5 not started
 *
 * For events, each sample has one more float, which is not 0 at a marker.
 * The PC waits for the last reply before it sends again, so a port needs no receive buffer.
 */
#ifndef SW_VERIFY_H
#define SW_VERIFY_H

#include "sw_api.h"

/* The library of an earlier biosweep lacks these. */
#ifndef SW_EVENTS
#define SW_EVENTS 0
#define SW_ALARMS 0
#endif

#ifdef __cplusplus
extern "C" {
#endif

/* You define these two. Each waits until its character has gone or come. */
void sw_port_send(char character);
uint8_t sw_port_receive(void);

/* Takes one character of input. True if that ended a request, which has overwritten `state`. */
bool sw_verify_receive(sw_classifier *state, uint8_t byte);

static inline void sw_verify_forever(sw_classifier *state) {
    for (;;) {
        sw_verify_receive(state, sw_port_receive());
    }
}

/* The clock that times an answer. boards/sw_meter.c defines these three for a Cortex-M. */
enum { SW_CLOCK_DWT, SW_CLOCK_SYSTICK, SW_CLOCK_MICROSECONDS, SW_CLOCK_INSTRUCTIONS };
#define SW_METER_OVERFLOW UINT32_MAX

/* Prepares the clock, and returns its SW_CLOCK. Sets `core_hz` if it knows the core's frequency. */
uint32_t sw_meter_open(uint32_t *core_hz);
void sw_meter_start(void);
/* The ticks since sw_meter_start, or SW_METER_OVERFLOW. */
uint32_t sw_meter_stop(void);

#ifdef __cplusplus
}
#endif

#endif
