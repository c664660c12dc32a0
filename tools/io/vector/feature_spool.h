/* Features that wait in a scratch file for OGR, which must know all fields before the first. */
#ifndef TOOLS_IO_VECTOR_FEATURE_SPOOL_H
#define TOOLS_IO_VECTOR_FEATURE_SPOOL_H

#include "tools/io/vector/feature_file.h"

enum { FIELD_NAME_SIZE = 64 };

/* In order of width: a field takes the widest of its values. */
enum field_type { FIELD_EMPTY, FIELD_BOOLEAN, FIELD_INTEGER, FIELD_LONG, FIELD_REAL, FIELD_TEXT };

/* Well-known binary follows it, and then the attributes as JSON. */
struct spooled_feature {
    size_t geometry_size, attribute_size;
    int64_t id, has_id;
};

/* Starts zeroed. */
struct feature_spool {
    FILE *file;
    uint64_t count, bytes;
    size_t largest; /* bytes of one feature */
    json_t *fields; /* from each name to its field_type, in order of first use */
    unsigned types; /* a bit for each feature_type */
    bool has_z, has_ids;
    ARRAY(char) record;
    bool lacks_memory;
};

hypso_status feature_spool_open(struct feature_spool *spool, const char *near, hypso_error *error);
hypso_status feature_spool_add(struct feature_spool *spool, const struct feature *feature,
                               hypso_error *error);
/* The same, but it leaves the feature in `record`, and needs `fields` but no file. */
hypso_status feature_spool_encode(struct feature_spool *spool, const struct feature *feature,
                                  struct spooled_feature *head, hypso_error *error);
/* What a file declares. Single and multiple forms of one type count as the multiple. */
enum feature_type feature_spool_type(const struct feature_spool *spool, enum feature_type if_none);
/* Reads the feature at the file's position into `record`. */
hypso_status feature_spool_read(struct feature_spool *spool, struct spooled_feature *head,
                                hypso_error *error);
/* Lengthens `name` until no attribute has it, in any case. */
void feature_spool_unique_name(const struct feature_spool *spool, char name[FIELD_NAME_SIZE]);
void feature_spool_close(struct feature_spool *spool);

/* In the GDAL module. */
hypso_status ogr_require_writer(const char *path, hypso_error *error);
hypso_status ogr_write_spool(struct feature_spool *spool, const struct feature_target *target,
                             const hypso_crs *crs, hypso_error *error);

#endif
