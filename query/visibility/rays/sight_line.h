/* A sight line, and what the ground that it crosses amounts to. */
#ifndef QUERY_VISIBILITY_RAYS_SIGHT_LINE_H
#define QUERY_VISIBILITY_RAYS_SIGHT_LINE_H

#include "query/visibility/model/section.h"

#include <hypso/batch.h>

enum { FLANK_LEFT = 1, FLANK_RIGHT = 2 };

/* A sight line, in its own vertical plane of the local frame. */
struct sight_line {
    struct view view;
    hypso_point direction;    /* a unit vector */
    struct crossing ground;   /* at the target */
    double rise_out, rise_up; /* what one metre of target height adds */
    double target_height;
    double slope; /* up over out, of the raised target */
    /* The sides of the line on which the target has ground. A triangle that only touches the line
     * from another side casts its shadow on a void, and so not on the target. */
    unsigned flanks;

    /* What the triangles crossed so far amount to. */
    double steepest;
    struct crossing obstruction; /* the nearest; its `out` is infinite while there is none */
    uint64_t examined;
};

/* Stands the eye and finds the target, on any kind of layer that has sight lines. */
hypso_status sight_line_open(struct sight_line *sight, hypso_layer *layer,
                             const hypso_los_options *options, hypso_error *error);
/* The same for a caller that knows the view, and the triangle under `target`. */
void sight_line_aim(struct sight_line *sight, const struct view *view, const hypso_triangle *under,
                    hypso_point target, double target_height);

/* The same for ground whose height is known. */
void sight_line_to_ground(struct sight_line *sight, const struct view *view, hypso_point3 ground,
                          double target_height);

/* The same line between the same altitudes, in the frame of a member of the layer. It is out of
 * reach if that frame cannot hold both ends. */
hypso_status sight_line_of_member(struct sight_line *own, const struct sight_line *sight,
                                  hypso_layer *layer, size_t member, bool *is_in_reach,
                                  hypso_error *error);

/* The part of a triangle that lies under or over the sight line. False if there is none. */
bool sight_line_section(const struct sight_line *sight, const hypso_triangle *triangle,
                        struct section *section);
/* Takes in one point of the ground in the sight line's plane. */
void sight_line_meet(struct sight_line *sight, struct crossing crossing);
/* The crossing test. Triangles may come in any order, more than once, and from off the line. */
void sight_line_cross(struct sight_line *sight, const hypso_triangle *triangle);
/* The least target height at which the sight line is that steep. May be infinite. */
double sight_line_height_for(const struct sight_line *sight, double slope);
/* Sets every field but `size`. */
void sight_line_result(const struct sight_line *sight, hypso_los_result *result);

hypso_status fresnel_check(double frequency, double share, hypso_error *error);

/* Adds what needs no terrain to a sight that has the answer of hypso_los(). */
void sight_measure(const struct view *view, hypso_point3 foot, hypso_sight *sight);

/* Visits every triangle along the sight line at least once, and some beside it. */
hypso_status sight_line_follow(const struct sight_line *sight, hypso_layer *layer,
                               const hypso_control *control, hypso_triangles_fn *visit,
                               void *context, hypso_error *error);

/* The `sight_line` of a kind that has `posts` or members, or `triangles`. */
hypso_status grid_los(hypso_layer *layer, const hypso_los_options *options,
                      hypso_los_result *result, hypso_error *error);
hypso_status mesh_los(hypso_layer *layer, const hypso_los_options *options,
                      hypso_los_result *result, hypso_error *error);

#endif
