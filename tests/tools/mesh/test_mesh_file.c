#include "tests/support/fixture.h"
#include "tools/io/mesh/mesh_file.h"

static json_int_t integer_in(const json_t *scene, const char *list, json_int_t index,
                             const char *name)
{
    const json_t *item = json_array_get(json_object_get(scene, list), (size_t)index);
    return json_integer_value(json_object_get(item, name));
}

/* Finds the morph target as a reader of glTF would. */
static void assert_moves(const char *path, const float *moves, size_t size, double weight)
{
    enum { TEXT_SIZE_AT = 12, TEXT_AT = 20, CHUNK_HEAD = 8 };
    char bytes[4096];
    FILE *file = fopen(path, "rb");
    size_t file_size = fread(bytes, 1, sizeof bytes, file);
    fclose(file);
    uint32_t text_size;
    memcpy(&text_size, bytes + TEXT_SIZE_AT, sizeof text_size);
    json_t *scene = json_loadb(bytes + TEXT_AT, text_size, 0, NULL);
    json_int_t accessor = 0;
    double stated = 0;
    assert_int_equal(json_unpack(scene, "{s[{s[{s[{sI}]}] s[F]}]}", "meshes", "primitives",
                                 "targets", "POSITION", &accessor, "weights", &stated),
                     0);
    assert_near(stated, weight, 0);
    json_int_t view = integer_in(scene, "accessors", accessor, "bufferView");
    size_t start = TEXT_AT + text_size + CHUNK_HEAD +
                   (size_t)integer_in(scene, "bufferViews", view, "byteOffset");
    assert_int_equal(integer_in(scene, "bufferViews", view, "byteLength"), size);
    assert_int_equal(start + size, file_size);
    for (size_t i = 0; i < size / sizeof *moves; i++) {
        float move;
        memcpy(&move, bytes + start + i * sizeof move, sizeof move);
        assert_near(move, moves[i], 0);
    }
    json_decref(scene);
}

static void a_morph_target_moves_each_shared_vertex(void **state)
{
    (void)state;
    struct fixture fixture;
    fixture_open(&fixture, 1, 0);
    hypso_raster raster = make_terrain((struct terrain){.lattice = square_lattice(2, 2, 8)});
    hypso_layer *layer = fixture_load(&fixture, "terrain", &raster, HYPSO_CRS_PROJECTED);
    const hypso_triangle first[] = {{.corners = {{0, 0, 1}, {8, 0, 2}, {0, 8, 3}}},
                                    {.corners = {{8, 0, 2}, {8, 8, 4}, {0, 8, 3}}}};
    const hypso_triangle second[] = {{.corners = {{0, 0, 1}, {8, 0, 7}, {0, 8, 3}}},
                                     {.corners = {{8, 0, 7}, {7, 6, 4}, {0, 8, 3}}}};
    char path[sizeof fixture.path];
    const struct mesh_target target = {path, layer, .morphs = true, .morph_weight = 0.25};
    struct mesh_file *file;
    snprintf(path, sizeof path, "%s/m.ply", fixture.folder);
    assert_fails(mesh_file_open(&target, &file, &failure), HYPSO_ERROR_ARGUMENT, ".glb");

    snprintf(path, sizeof path, "%s/m.glb", fixture.folder);
    assert_ok(mesh_file_open(&target, &file, &failure));
    assert_ok(mesh_file_add_morphing(file, first, second, COUNT_OF(first), &failure));
    assert_ok(mesh_file_close(file, HYPSO_OK, NULL, &failure));
    const float east_up_south[] = {0, 0, 0, 0, 5, 0, 0, 0, 0, -1, 0, 2};
    assert_moves(path, east_up_south, sizeof east_up_south, 0.25);
    remove(path);
    hypso_layer_close(layer);
    hypso_raster_free(&raster);
    fixture_close(&fixture);
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(a_morph_target_moves_each_shared_vertex)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
