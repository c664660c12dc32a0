/* Loads a folder of rasters, and saves what can be seen from a mast.
 *
 *     cc example_io.c $(pkg-config --cflags --libs hypso-io) -o example_io
 *     ./example_io STORE FOLDER OUTPUT X Y [CRS]
 */
#include <hypso/io.h>

#include <stdio.h>
#include <stdlib.h>

static void print_note(void *context, const char *message)
{
    (void)context;
    fprintf(stderr, "note: %s\n", message);
}

/* `given_crs` is that of the mast's position, or NULL for the layer's own. */
static hypso_status save_viewshed(hypso_layer *layer, hypso_point mast, const char *given_crs,
                                  const char *path, hypso_error *error)
{
    hypso_crs crs = HYPSO_CRS_DEFAULTS;
    hypso_layer_crs(layer, &crs);
    char label[64];
    hypso_crs_label(&crs, label, sizeof label);
    printf("in %s\n", label);
    hypso_transform *transform;
    hypso_status status = hypso_transform_open(given_crs, &crs, &transform, error);
    if (status != HYPSO_OK)
        return status;
    hypso_transform_forward(transform, &mast, 1);
    hypso_transform_close(transform);

    hypso_viewshed_options viewshed = HYPSO_VIEWSHED_DEFAULTS;
    viewshed.observer = mast;
    viewshed.height = 30;
    hypso_destination destination = HYPSO_DESTINATION_DEFAULTS;
    destination.path = path;
    return hypso_save_viewshed(layer, &viewshed, NULL, &destination, NULL, error);
}

int main(int count, char **words)
{
    if (count != 6 && count != 7) {
        fputs("usage: example_io STORE FOLDER OUTPUT X Y [CRS]\n", stderr);
        return 2;
    }
    const char *folder = words[2];
    const hypso_point mast = {strtod(words[4], NULL), strtod(words[5], NULL)};
    hypso_store_options creating = HYPSO_STORE_DEFAULTS;
    creating.mode = HYPSO_OPEN_CREATE;
    hypso_files_options loading = HYPSO_FILES_DEFAULTS;
    loading.notes.note = print_note;
    hypso_files_summary loaded = HYPSO_FILES_SUMMARY_INIT;

    hypso_store *store = NULL;
    hypso_layer *layer = NULL;
    hypso_error error;
    hypso_status status = hypso_store_open(words[1], &creating, &store, &error);
    if (status == HYPSO_OK)
        status = hypso_files_load(store, &folder, 1, &loading, &loaded, &error);
    if (status == HYPSO_OK)
        status = hypso_layer_open(store, NULL, &layer, &error);
    if (status == HYPSO_OK) {
        printf("%llu files, ", (unsigned long long)loaded.files);
        status = save_viewshed(layer, mast, words[6], words[3], &error);
    }
    if (status != HYPSO_OK)
        fprintf(stderr, "%s\n", error.message);
    hypso_layer_close(layer);
    hypso_store_close(store);
    return status == HYPSO_OK ? EXIT_SUCCESS : EXIT_FAILURE;
}
