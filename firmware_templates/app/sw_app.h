/* The serial application: samples in as text, results out as text. It knows no hardware.
 *
 * In   A sample is one value per channel, with commas between them and a line end after them; or
 *      the same with nine characters per value, and `x` after them.
 *      The lines `restart`, `calibrate`, `mark` and `finish` make that call of the API.
 *      The line `details` adds the first line below to every answer, until the board is reset.
 *      The line `identity` is answered by `identity: <8 hex digits>`.
 *      In a bundle that learns its wearer, with their answers:
 *          learn <label>   `learnt: <label>, examples: <n>` or `NOT LEARNT!`, for the latest result
 *          forget          `forgotten`
 *          save            the lines that would load what it has learnt: keep them in a file
 *          block           none; this begins a block, and `block <hex>` adds up to 12 bytes to it
 *          load            `loaded` or `BLOCK REFUSED!`, for that block
 *      Lines that begin with `verify` are those of sw_verify.h.
 * Out  For each answer:
 *          label: <n>, usable: <0 or 1>, episode: <n>                   after `details`
 *          HR: <v> bpm, MEAN_RR_INT <v> ms, SDNN <v> ms, RMSSD <v> ms   if HRV is measured, or
 *          R PEAK DETECTION FAILED!                                     with too few R peaks
 *          prediction: <v>     the second of two classes' probability; of more classes, all
 *      Whenever the alarms change, in a bundle that has them:
 *          alarms: <names>     those that are on, of pause, slow, fast and unusable; or none
 *      `UNREADABLE INPUT!` tells of skipped input, and `OVERRUN!` of lost input.
 */
#ifndef SW_APP_H
#define SW_APP_H

#include <stdint.h>

/* A model that needs calibration takes the first samples as rest. */
void sw_app_start(void);
void sw_app_receive(uint8_t byte);
/* Input was lost. What follows is a new stretch of signal, and may begin in mid-sample. */
void sw_app_overrun(void);

/* A port defines this, and calls the functions above. */
void sw_port_send(char character);

#endif
