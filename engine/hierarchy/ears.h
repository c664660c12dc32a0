/* Triangulating a polygon by cutting off its least slivery ear, again and again. */
#ifndef ENGINE_HIERARCHY_EARS_H
#define ENGINE_HIERARCHY_EARS_H

#include "engine/hierarchy/draft.h"

struct ear_job {
    const hypso_point3 *points;
    uint32_t *ring; /* indices of `points`, counter-clockwise; used up */
    size_t count;
    hypso_point metres;
    /* Optional: a further test of each triangle. */
    bool (*accepts)(const void *context, const uint32_t corners[3]);
    const void *context;
};

/* Gives count - 2 triangles, all counter-clockwise. False if it finds none such. */
bool clip_ears(struct ear_job job, uint32_t (*triangles)[3]);

#endif
