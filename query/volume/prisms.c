/* In this file a corner's Z is its depth: its distance from the level, on the side that counts. */
#include "query/volume/prisms.h"

#include "engine/geometry/predicates.h"
#include "storage/base/array.h"

/* A triangle over which the scale changes by more than this share is quartered. */
#define EVEN_SCALE 1e-3

enum { MAX_QUARTERINGS = 6 };

struct prism_sum {
    double volume, area;
};

static hypso_point3 between(hypso_point3 a, hypso_point3 b, double t)
{
    return (hypso_point3){a.x + t * (b.x - a.x), a.y + t * (b.y - a.y), a.z + t * (b.z - a.z)};
}

/* The mean at the middles of the edges integrates a quadratic, such as depth times scale. */
static void add_scaled(const struct area_scale *scale, hypso_point3 a, hypso_point3 b,
                       hypso_point3 c, int quarterings, struct prism_sum *sum)
{
    const hypso_point3 ab = between(a, b, 0.5);
    const hypso_point3 bc = between(b, c, 0.5);
    const hypso_point3 ca = between(c, a, 0.5);
    const double u = area_scale_at(scale, ab.x, ab.y);
    const double v = area_scale_at(scale, bc.x, bc.y);
    const double w = area_scale_at(scale, ca.x, ca.y);
    if (quarterings < MAX_QUARTERINGS && fabs(u - v) + fabs(v - w) > EVEN_SCALE * v) {
        add_scaled(scale, a, ab, ca, quarterings + 1, sum);
        add_scaled(scale, b, bc, ab, quarterings + 1, sum);
        add_scaled(scale, c, ca, bc, quarterings + 1, sum);
        add_scaled(scale, ab, bc, ca, quarterings + 1, sum);
        return;
    }
    double doubled = fabs(twice_area(xy_of(a), xy_of(b), xy_of(c)));
    sum->area += doubled * (u + v + w);
    sum->volume += doubled * (u * ab.z + v * bc.z + w * ca.z);
}

/* Bjorke's prism: the base times the mean of the three heights. Sums are six times too large. */
static inline void add_prism(const struct area_scale *scale, hypso_point3 a, hypso_point3 b,
                             hypso_point3 c, struct prism_sum *sum)
{
    if (!scale->is_constant) {
        add_scaled(scale, a, b, c, 0, sum);
        return;
    }
    double doubled = fabs(twice_area(xy_of(a), xy_of(b), xy_of(c))) * scale->samples[0];
    sum->area += 3 * doubled;
    sum->volume += doubled * (a.z + b.z + c.z);
}

/* `odd` is alone on its side of the level. */
static void add_cut(const struct area_scale *scale, hypso_point3 odd, hypso_point3 b,
                    hypso_point3 c, struct prism_sum *sum)
{
    hypso_point3 shore_b = between(odd, b, odd.z / (odd.z - b.z));
    hypso_point3 shore_c = between(odd, c, odd.z / (odd.z - c.z));
    shore_b.z = shore_c.z = 0;
    if (odd.z > 0) {
        add_prism(scale, odd, shore_b, shore_c, sum);
    } else {
        add_prism(scale, shore_b, b, c, sum);
        add_prism(scale, shore_b, c, shore_c, sum);
    }
}

hypso_status prisms_add(void *context, const hypso_triangle *triangles, size_t count,
                        hypso_error *error)
{
    (void)error;
    struct prisms *prisms = context;
    struct prism_sum sum = {0, 0};
    for (size_t i = 0; i < count; i++) {
        hypso_point3 at[3];
        int deep = 0;
        for (size_t j = 0; j < 3; j++) {
            at[j] = triangles[i].corners[j];
            at[j].z = (at[j].z - prisms->level) * prisms->side;
            deep += at[j].z > 0;
        }
        if (deep == 3) {
            add_prism(prisms->scale, at[0], at[1], at[2], &sum);
        } else if (deep > 0) {
            size_t odd = 0;
            while ((at[odd].z > 0) != (deep == 1))
                odd++;
            add_cut(prisms->scale, at[odd], at[(odd + 1) % 3], at[(odd + 2) % 3], &sum);
        }
    }
    prisms->volume += sum.volume / 6.0L;
    prisms->area += sum.area / 6.0L;
    return HYPSO_OK;
}
