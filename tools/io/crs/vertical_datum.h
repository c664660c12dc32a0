/* The vertical datum of a layer, as far as its files named one. */
#ifndef TOOLS_IO_CRS_VERTICAL_DATUM_H
#define TOOLS_IO_CRS_VERTICAL_DATUM_H

#include "tools/io/base/base.h"

#define VERTICAL_DATUM_REMARK "Vertical datum: "

/* Leaves `name` empty if there is none. */
static inline void crs_vertical_datum(const hypso_crs *crs, char *name, size_t size)
{
    const char *remark = crs->wkt ? strstr(crs->wkt, VERTICAL_DATUM_REMARK) : NULL;
    const char *start = remark ? remark + strlen(VERTICAL_DATUM_REMARK) : "";
    snprintf(name, size, "%.*s", (int)strcspn(start, "\""), start);
}

/* Adds the datum of the CRS `text`, if it has one, to `*wkt`, which is on the heap. `context` is
 * PROJ's. */
hypso_status remark_vertical_datum(void *context, const char *text, char **wkt, hypso_error *error);

/* Says so if the two layers name different ones. */
void note_vertical_datums(hypso_layer *one, hypso_layer *other, const hypso_notes *notes);

#endif
