/* Runs a front end over many samples for Python. It is no part of a bundle. */
#include "sw_stage.h"

typedef struct {
    uint32_t input, size;
    float *values; /* [capacity][size] */
} sw_host_output;

uint32_t sw_host_memory_bytes(const sw_frontend_config *config)
{
    return config->memory_bytes;
}

/* Writes the frame as number `frame`. `headers` takes each frame's position and quality. */
static void record(const sw_frontend *frontend, const sw_host_output *outputs,
                   uint32_t output_count, uint32_t *headers, size_t frame)
{
    for (const sw_host_output *output = outputs; output < outputs + output_count; output++) {
        float *row = output->values + frame * output->size;
        for (uint32_t i = 0; i < output->size; i++) {
            row[i] = sw_frontend_value(frontend, (sw_input)output->input, i);
        }
    }
    headers[2 * frame] = frontend->position;
    headers[2 * frame + 1] = frontend->quality;
}

/* Pushes samples until they run out or `*frames` frames are written. Returns how many it took, and
 * leaves the number of frames in `*frames`. */
uint32_t sw_host_push(sw_frontend *frontend, const float *samples, uint32_t count, uint32_t width,
                      const sw_host_output *outputs, uint32_t output_count, uint32_t *headers,
                      uint32_t *frames)
{
    size_t taken = 0, frame = 0;
    while (taken < count && frame < *frames) {
        if (sw_frontend_window_ended(frontend) ||
            sw_frontend_push(frontend, samples + width * taken++)) {
            record(frontend, outputs, output_count, headers, frame++);
        }
    }
    *frames = (uint32_t)frame;
    return (uint32_t)taken;
}

/* Ends a strip, writes its last frame and restarts. Returns how many frames it wrote. */
uint32_t sw_host_finish(sw_frontend *frontend, const sw_host_output *outputs, uint32_t output_count,
                        uint32_t *headers)
{
    if (!frontend->config->strips) {
        return 0;
    }
    sw_frontend_finish(frontend);
    record(frontend, outputs, output_count, headers, 0);
    sw_frontend_restart(frontend);
    return 1;
}
