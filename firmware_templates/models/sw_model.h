/* What a model defines. */
#ifndef SW_MODEL_H
#define SW_MODEL_H

#include "sw_frontend.h"

#ifdef __cplusplus
extern "C" {
#endif

/* Lets the model choose its route. A route's own number forces it, so that each can be timed. */
#define SW_ROUTE_ANY (-1)

/* Classifies the front end's current frame: writes one probability a class, and returns the route
 * taken. All graphs share `arena`, which is 8-byte aligned and as large as the largest needs. */
int sw_model_run(const sw_frontend *frontend, void *arena, int route, float *probabilities);

/* Only where the front end streams its samples: takes those of one time in the window, from 0 on.
 * sw_model_run follows the last of them, unless the window is dropped. */
void sw_model_feed(const sw_frontend *frontend, void *arena, uint32_t time);

/* Only where the firmware learns its wearer, which defines this: on every route, sw_model_run calls
 * it with each value of the model's vector in turn. */
void sw_hand_over(void *arena, float value);

#ifdef __cplusplus
}
#endif

#endif
