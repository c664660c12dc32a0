/* Windows and nearest objects beside SQLite's R*Tree, in one process.
 *
 *     bench-rtree FOLDER points|lines COUNT
 *
 * prints a line of JSON for each kind of query. Both get the objects in Morton order. SQLite has
 * a memory map, one read transaction, prepared statements, and each shape in auxiliary columns. */
#include "engine/geometry/predicates.h"
#include "storage/base/array.h"
#include "storage/base/key_sort.h"
#include "storage/code.h"

#include <hypso/hypso.h>

#include <sqlite3.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <time.h>

enum { SIDE = 100000, LONGEST = 100, MAX_NEAREST = 100, RUNS = 3 };
enum contender { HYPSO, SQLITE_EXACT, SQLITE_BOXES, CONTENDERS };

struct query {
    unsigned nearest; /* 0 for a window */
    double side;
    unsigned repeats;
};

struct rig {
    char store_path[4096], database_path[4096];
    bool has_points;
    hypso_store *store;
    hypso_layer *layer;
    sqlite3 *database;
    sqlite3_stmt *statement;
    hypso_point at;
    uint64_t found;
    double checksum; /* of a window's ids, or of the distances */
};

static hypso_error error;

static void require(bool holds, const char *message)
{
    if (holds)
        return;
    fprintf(stderr, "bench-rtree: %s\n", message);
    exit(1);
}

static void must(hypso_status status)
{
    require(status == HYPSO_OK, error.message);
}

static void must_sql(const struct rig *rig, int result)
{
    require(result == SQLITE_OK || result == SQLITE_DONE, sqlite3_errmsg(rig->database));
}

static double cpu_seconds(void)
{
    struct timespec now;
    clock_gettime(CLOCK_PROCESS_CPUTIME_ID, &now);
    return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

/* In centimetres, as surveys come. */
static double uniform(uint64_t *seed, double most)
{
    *seed = *seed * 6364136223846793005U + 1442695040888963407U;
    return round(ldexp((double)(*seed >> 11), -53) * most * 100) / 100;
}

/* Four numbers each: a line's two ends, or a point twice. */
static double *make_objects(size_t count, bool has_points)
{
    struct keyed *order = calloc(2 * count, sizeof *order);
    double *objects = calloc(4 * count, sizeof *objects);
    require(order && objects, "out of memory");
    uint64_t seed = 1;
    for (size_t i = 0; i < count; i++) {
        uint32_t x = (uint32_t)(uniform(&seed, SIDE) * 100);
        order[i].key = morton_of_xy(x, (uint32_t)(uniform(&seed, SIDE) * 100));
    }
    key_sort(order, order + count, count);
    for (size_t i = 0; i < count; i++)
        for (unsigned axis = 0; axis < 2; axis++) {
            double start = objects[4 * i + axis] = morton_gather(order[i].key >> axis) / 100.0;
            objects[4 * i + 2 + axis] =
                has_points ? start : start + uniform(&seed, 2 * LONGEST) - LONGEST;
        }
    free(order);
    return objects;
}

static void load_hypso(struct rig *rig, const double *objects, size_t count)
{
    hypso_store_options options = HYPSO_STORE_DEFAULTS;
    options.mode = HYPSO_OPEN_CREATE;
    must(hypso_store_open(rig->store_path, &options, &rig->store, &error));
    if (rig->has_points) {
        hypso_points_load *load;
        must(hypso_points_open(rig->store, NULL, &load, &error));
        for (size_t i = 0; i < count; i++)
            must(hypso_points_add(load, &(hypso_point3){objects[4 * i], objects[4 * i + 1], 0}, 1,
                                  &error));
        must(hypso_points_close(load, HYPSO_OK, NULL, &error));
    } else {
        hypso_editor *editor;
        hypso_object line = HYPSO_OBJECT_DEFAULTS;
        line.type = HYPSO_OBJECT_LINE;
        line.point_count = 2;
        must(hypso_editor_open(rig->store, NULL, &editor, &error));
        for (line.coordinates = objects; line.coordinates < objects + 4 * count;
             line.coordinates += 4)
            must(hypso_editor_load(editor, &line, NULL, &error));
        must(hypso_editor_close(editor, HYPSO_OK, &error));
    }
    hypso_store_close(rig->store);
}

static void load_sqlite(struct rig *rig, const double *objects, size_t count)
{
    must_sql(rig, sqlite3_open(rig->database_path, &rig->database));
    must_sql(rig, sqlite3_exec(rig->database,
                               "PRAGMA cache_size=-524288; BEGIN; CREATE VIRTUAL TABLE objects "
                               "USING rtree(id, west, east, south, north, +shape)",
                               NULL, NULL, NULL));
    must_sql(rig, sqlite3_prepare_v2(rig->database, "INSERT INTO objects VALUES (?, ?, ?, ?, ?, ?)",
                                     -1, &rig->statement, NULL));
    for (size_t i = 0; i < count; i++) {
        const double *ends = objects + 4 * i;
        sqlite3_bind_int64(rig->statement, 1, (sqlite3_int64)i + 1);
        for (int axis = 0; axis < 2; axis++) {
            sqlite3_bind_double(rig->statement, 2 + 2 * axis, MIN(ends[axis], ends[2 + axis]));
            sqlite3_bind_double(rig->statement, 3 + 2 * axis, MAX(ends[axis], ends[2 + axis]));
        }
        sqlite3_bind_blob(rig->statement, 6, ends, (rig->has_points ? 2 : 4) * (int)sizeof *ends,
                          SQLITE_STATIC);
        must_sql(rig, sqlite3_step(rig->statement));
        sqlite3_reset(rig->statement);
    }
    sqlite3_finalize(rig->statement);
    must_sql(rig, sqlite3_exec(rig->database, "COMMIT", NULL, NULL, NULL));
    sqlite3_close(rig->database);
}

static hypso_status note_object(void *context, const hypso_object *object, hypso_error *unused)
{
    (void)unused;
    struct rig *rig = context;
    rig->found++;
    rig->checksum += (double)object->id;
    return HYPSO_OK;
}

static hypso_status note_neighbour(void *context, const hypso_object *object, double distance,
                                   hypso_error *unused)
{
    (void)object;
    (void)unused;
    struct rig *rig = context;
    rig->found++;
    rig->checksum += distance;
    return HYPSO_OK;
}

static hypso_box box_of(const struct rig *rig, struct query query)
{
    return (hypso_box){rig->at.x, rig->at.y, rig->at.x + query.side, rig->at.y + query.side};
}

static void ask_hypso(struct rig *rig, struct query query)
{
    if (query.nearest) {
        hypso_nearest_options options = HYPSO_NEAREST_DEFAULTS;
        options.at[0] = rig->at.x;
        options.at[1] = rig->at.y;
        options.count = query.nearest;
        must(hypso_objects_nearest(rig->layer, &options, note_neighbour, rig, &error));
        return;
    }
    hypso_objects_window_options options = HYPSO_OBJECTS_WINDOW_DEFAULTS;
    options.region = (hypso_region){.shape = HYPSO_SHAPE_BOX, .box = box_of(rig, query)};
    must(hypso_objects_window(rig->layer, &options, note_object, rig, &error));
}

static double squared_gap(hypso_point at, const double *box)
{
    double dx = at.x - CLAMP(at.x, box[0], box[1]);
    double dy = at.y - CLAMP(at.y, box[2], box[3]);
    return dx * dx + dy * dy;
}

/* Makes the R*Tree search best first. */
static int score_box(sqlite3_rtree_query_info *info)
{
    info->rScore = squared_gap(((const struct rig *)info->pContext)->at, info->aCoord);
    info->eWithin = PARTLY_WITHIN;
    return SQLITE_OK;
}

static void read_shape(const struct rig *rig, hypso_point ends[2])
{
    memcpy(ends, sqlite3_column_blob(rig->statement, 5), (rig->has_points ? 1 : 2) * sizeof *ends);
    ends[1] = ends[!rig->has_points];
}

static double squared_distance(const struct rig *rig)
{
    hypso_point ends[2];
    read_shape(rig, ends);
    const hypso_point step = {ends[1].x - ends[0].x, ends[1].y - ends[0].y};
    const hypso_point offset = {rig->at.x - ends[0].x, rig->at.y - ends[0].y};
    double along = offset.x * step.x + offset.y * step.y;
    double fraction = along > 0 ? MIN(1, along / (step.x * step.x + step.y * step.y)) : 0;
    const hypso_point gap = {offset.x - fraction * step.x, offset.y - fraction * step.y};
    return gap.x * gap.x + gap.y * gap.y;
}

/* Takes boxes until the next is farther than the last object wanted. */
static void sqlite_nearest(struct rig *rig, unsigned wanted, bool is_exact)
{
    double best[MAX_NEAREST + 1];
    unsigned count = 0;
    while ((is_exact || count < wanted) && sqlite3_step(rig->statement) == SQLITE_ROW) {
        double box[4];
        for (int i = 0; i < 4; i++)
            box[i] = sqlite3_column_double(rig->statement, 1 + i);
        double squared = squared_gap(rig->at, box);
        if (count == wanted && squared > best[wanted - 1])
            break;
        squared = is_exact ? squared_distance(rig) : squared;
        unsigned place = count;
        for (; place > 0 && best[place - 1] > squared; place--)
            best[place] = best[place - 1];
        best[place] = squared;
        count = MIN(count + 1, wanted);
    }
    for (unsigned i = 0; i < count; i++)
        note_neighbour(rig, NULL, sqrt(best[i]), NULL);
}

static void sqlite_window(struct rig *rig, hypso_box box, bool is_exact)
{
    const double sides[] = {box.west, box.east, box.south, box.north};
    for (int i = 0; i < 4; i++)
        sqlite3_bind_double(rig->statement, 1 + i, sides[i]);
    while (sqlite3_step(rig->statement) == SQLITE_ROW) {
        hypso_point ends[2];
        if (is_exact)
            read_shape(rig, ends);
        if (is_exact && !segment_meets_box(ends[0], ends[1], box))
            continue;
        rig->found++;
        rig->checksum += (double)sqlite3_column_int64(rig->statement, 0);
    }
}

static void open_sqlite(struct rig *rig, struct query query, bool is_exact)
{
    char text[256];
    snprintf(text, sizeof text, "SELECT id, %s%s FROM objects WHERE %s",
             query.nearest ? "west, east, south, north" : "0, 0, 0, 0", is_exact ? ", shape" : "",
             query.nearest ? "id MATCH near()"
                           : "east >= ? AND west <= ? AND north >= ? AND south <= ?");
    must_sql(rig, sqlite3_open_v2(rig->database_path, &rig->database,
                                  SQLITE_OPEN_READONLY | SQLITE_OPEN_NOMUTEX, NULL));
    must_sql(rig, sqlite3_exec(rig->database,
                               "PRAGMA mmap_size=2147418112; PRAGMA cache_size=-131072; BEGIN",
                               NULL, NULL, NULL));
    must_sql(rig, sqlite3_rtree_query_callback(rig->database, "near", score_box, rig, NULL));
    must_sql(rig, sqlite3_prepare_v2(rig->database, text, -1, &rig->statement, NULL));
}

static double time_pass(struct rig *rig, enum contender who, struct query query)
{
    uint64_t seed = 2;
    rig->found = 0;
    rig->checksum = 0;
    double start = cpu_seconds();
    for (unsigned i = 0; i < query.repeats; i++) {
        rig->at.x = uniform(&seed, SIDE - query.side);
        rig->at.y = uniform(&seed, SIDE - query.side);
        if (who == HYPSO)
            ask_hypso(rig, query);
        else if (query.nearest)
            sqlite_nearest(rig, query.nearest, who == SQLITE_EXACT);
        else
            sqlite_window(rig, box_of(rig, query), who == SQLITE_EXACT);
        if (who != HYPSO)
            must_sql(rig, sqlite3_reset(rig->statement));
    }
    return (cpu_seconds() - start) / query.repeats;
}

/* Lowers `seconds` for a pass on a file just opened, and for the same pass again. */
static void time_passes(struct rig *rig, enum contender who, struct query query, double seconds[2])
{
    if (who == HYPSO) {
        must(hypso_store_open(rig->store_path, NULL, &rig->store, &error));
        must(hypso_layer_open(rig->store, NULL, &rig->layer, &error));
    } else {
        open_sqlite(rig, query, who == SQLITE_EXACT);
    }
    for (unsigned pass = 0; pass < 2; pass++)
        seconds[pass] = fmin(seconds[pass], time_pass(rig, who, query));
    if (who == HYPSO) {
        hypso_layer_close(rig->layer);
        hypso_store_close(rig->store);
    } else {
        sqlite3_finalize(rig->statement);
        sqlite3_close(rig->database);
    }
}

static void compare(struct rig *rig, struct query query)
{
    double seconds[CONTENDERS][2];
    uint64_t found = 0;
    double checksum = 0;
    for (unsigned turn = 0; turn < RUNS * CONTENDERS; turn++) {
        enum contender who = turn % CONTENDERS;
        if (turn < CONTENDERS)
            seconds[who][0] = seconds[who][1] = INFINITY;
        time_passes(rig, who, query, seconds[who]);
        found = who == HYPSO ? rig->found : found;
        checksum = who == HYPSO ? rig->checksum : checksum;
        require(who == SQLITE_BOXES ||
                    (found == rig->found && fabs(checksum - rig->checksum) < 1e-4),
                "the answers differ");
    }
    printf("{\"nearest\":%u,\"found\":%g,\"queries\":%u,\"hypso\":[%g,%g],\"exact\":[%g,%g],"
           "\"boxes\":[%g,%g]}\n",
           query.nearest, (double)found / query.repeats, query.repeats, seconds[0][0],
           seconds[0][1], seconds[1][0], seconds[1][1], seconds[2][0], seconds[2][1]);
}

static long long size_of(const char *path)
{
    struct stat about;
    require(stat(path, &about) == 0, "a file is missing");
    return about.st_size;
}

int main(int argc, char **argv)
{
    static const struct query QUERIES[] = {{0, 300, 5000}, {0, 1000, 1000}, {0, 10000, 20},
                                           {1, 0, 3000},   {10, 0, 1500},   {MAX_NEAREST, 0, 300}};
    static struct rig rig;
    require(argc == 4, "call it as: bench-rtree FOLDER points|lines COUNT");
    rig.has_points = strcmp(argv[2], "points") == 0;
    size_t count = strtoull(argv[3], NULL, 10);
    snprintf(rig.store_path, sizeof rig.store_path, "%s/%s.hypso", argv[1], argv[2]);
    snprintf(rig.database_path, sizeof rig.database_path, "%s/%s.sqlite", argv[1], argv[2]);
    double *objects = make_objects(count, rig.has_points);
    double start = cpu_seconds();
    load_hypso(&rig, objects, count);
    double middle = cpu_seconds();
    load_sqlite(&rig, objects, count);
    printf("{\"seconds\":[%g,%g],\"bytes\":[%lld,%lld]}\n", middle - start, cpu_seconds() - middle,
           size_of(rig.store_path), size_of(rig.database_path));
    free(objects);
    for (size_t i = 0; i < COUNT_OF(QUERIES); i++)
        compare(&rig, QUERIES[i]);
    return 0;
}
