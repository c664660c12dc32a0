/* LAZ, decompressed by LASzip. That library is optional: it is looked for when a file needs it, so
 * hypso builds without it and need not be built again once it is installed. */
#ifndef TOOLS_IO_LAS_LAZ_H
#define TOOLS_IO_LAS_LAZ_H

#include "tools/io/las/las_file.h"

struct laz_reader;

/* Close the reader even if this fails. */
hypso_status laz_open(const struct las_file *las, struct laz_reader **reader, hypso_error *error);
/* Accepts NULL. */
void laz_close(struct laz_reader *reader);

/* The next points, as the file would hold them uncompressed. Only the coordinates, the classes and
 * their flags are filled in. */
hypso_status laz_read(struct laz_reader *reader, uint8_t *records, size_t count,
                      hypso_error *error);

#endif
