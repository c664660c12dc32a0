#include "engine/hierarchy/ears.h"

static bool is_ear(const struct ear_job *job, const uint32_t corners[3])
{
    const hypso_point3 *points = job->points;
    hypso_triangle ear = {{points[corners[0]], points[corners[1]], points[corners[2]]}};
    if (orientation(xy_of(ear.corners[0]), xy_of(ear.corners[1]), xy_of(ear.corners[2])) <= 0)
        return false;
    for (size_t i = 0; i < job->count; i++) {
        uint32_t other = job->ring[i];
        if (other != corners[0] && other != corners[1] && other != corners[2] &&
            triangle_holds(&ear, xy_of(points[other])))
            return false;
    }
    return !job->accepts || job->accepts(job->context, corners);
}

/* Returns the place of its tip in the ring, or `count` if there is no ear. */
static size_t best_ear(const struct ear_job *job, uint32_t best[3])
{
    size_t tip = job->count;
    double least = INFINITY;
    for (size_t i = 0; i < job->count; i++) {
        const uint32_t corners[] = {job->ring[(i + job->count - 1) % job->count], job->ring[i],
                                    job->ring[(i + 1) % job->count]};
        double cost = sliveriness(xy_of(job->points[corners[0]]), xy_of(job->points[corners[1]]),
                                  xy_of(job->points[corners[2]]), job->metres);
        if (cost < least && is_ear(job, corners)) {
            least = cost;
            tip = i;
            memcpy(best, corners, sizeof corners);
        }
    }
    return tip;
}

bool clip_ears(struct ear_job job, uint32_t (*triangles)[3])
{
    for (; job.count >= 3; triangles++) {
        size_t tip = best_ear(&job, *triangles);
        if (tip == job.count)
            return false;
        job.count--;
        memmove(job.ring + tip, job.ring + tip + 1, (job.count - tip) * sizeof *job.ring);
    }
    return true;
}
