#include "tools/io/crs/transform_pool.h"

/* Transforms from degrees are counted apart, so that no run of other codes can push out those
 * that point queries need. */
enum { MAX_FROM_DEGREES = 64, MAX_OTHERS = 8 };

static void discard(struct pooled_transform *pooled)
{
    if (pooled)
        transform_close(pooled->transform);
    if (pooled && pooled->geoid)
        pooled->geoid->close(pooled->geoid);
    free(pooled);
}

static struct pooled_transform *unlink_at(struct pooled_transform **link)
{
    struct pooled_transform *pooled = *link;
    if (pooled)
        *link = pooled->next;
    return pooled;
}

hypso_status transform_borrow(struct transform_pool *pool, int32_t from, const hypso_crs *to,
                              struct pooled_transform **borrowed, hypso_error *error)
{
    char label[32];
    if (!to->wkt)
        crs_label(to, label, sizeof label);
    const char *key = to->wkt ? to->wkt : label;
    pthread_mutex_lock(&pool->mutex);
    struct pooled_transform **link = &pool->idle;
    while (*link && ((*link)->from != from || strcmp((*link)->to, key) != 0))
        link = &(*link)->next;
    *borrowed = unlink_at(link);
    pthread_mutex_unlock(&pool->mutex);
    if (*borrowed)
        return HYPSO_OK;

    struct pooled_transform *made = calloc(1, sizeof *made + strlen(key) + 1);
    if (!made)
        return FAIL_MEMORY(error);
    made->from = from;
    strcpy(made->to, key);
    char code[32];
    snprintf(code, sizeof code, "EPSG:%d", (int)from);
    hypso_status status = transform_open(code, to, &made->transform, error);
    if (status == HYPSO_OK && pool->geoid)
        status = geoid_open(pool->geoid, &made->geoid, error);
    if (status == HYPSO_OK)
        *borrowed = made;
    else
        discard(made);
    return status == HYPSO_ERROR_ARGUMENT ? FAIL_USAGE(error, "%s is no known CRS", code) : status;
}

void transform_return(struct transform_pool *pool, struct pooled_transform *borrowed)
{
    if (!borrowed)
        return;
    const bool from_degrees = borrowed->from == EPSG_DEGREES;
    size_t room = from_degrees ? MAX_FROM_DEGREES : MAX_OTHERS;
    pthread_mutex_lock(&pool->mutex);
    borrowed->next = pool->idle;
    pool->idle = borrowed;
    struct pooled_transform **link = &pool->idle;
    while (*link && !(((*link)->from == EPSG_DEGREES) == from_degrees && room-- == 0))
        link = &(*link)->next;
    struct pooled_transform *surplus = unlink_at(link);
    pthread_mutex_unlock(&pool->mutex);
    discard(surplus);
}

void transform_pool_empty(struct transform_pool *pool)
{
    while (pool->idle)
        discard(unlink_at(&pool->idle));
}
