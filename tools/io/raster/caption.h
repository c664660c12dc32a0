/* What a raster file says of itself: on a map, and in a GeoTIFF's metadata. */
#ifndef TOOLS_IO_RASTER_CAPTION_H
#define TOOLS_IO_RASTER_CAPTION_H

#include "tools/io/base/base.h"

enum { CAPTION_NAME_SIZE = 48, CAPTION_TEXT_SIZE = 256, MAX_PARAMETERS_SHOWN = 64 };
enum { MAX_MAP_MARKS = 100000, MAX_MAP_POINTS = 1000000 };
enum { MARK_KINDS = HYPSO_MARK_TARGET + 1, LINE_KINDS = HYPSO_LINE_ROUTE + 1 };

struct caption_parameter {
    char name[CAPTION_NAME_SIZE], unit[CAPTION_NAME_SIZE];
    char value[CAPTION_TEXT_SIZE], shown[CAPTION_TEXT_SIZE]; /* in full, and for a reader */
};

struct caption_mark {
    hypso_mark_kind kind;
    hypso_point at;
    char *label; /* may be NULL */
};

struct caption_line {
    hypso_line_kind kind;
    size_t first, count; /* among the caption's points */
};

/* Starts zeroed. All of its text is plain (see plain_text.h). */
struct caption {
    hypso_raster_content content;
    char title[CAPTION_TEXT_SIZE], quantity[CAPTION_TEXT_SIZE], unit[CAPTION_NAME_SIZE];
    ARRAY(struct caption_parameter) parameters;
    ARRAY(struct caption_mark) marks;
    ARRAY(struct caption_line) lines;
    ARRAY(hypso_point) points;
    uint64_t marks_left_out, lines_left_out; /* past the limits */
    hypso_error failure;                     /* the first, of the functions that return nothing */
    hypso_status status;
};

hypso_status caption_init(struct caption *caption, const hypso_raster_file_options *options,
                          hypso_error *error);
/* Gives the first failure of the functions below. */
hypso_status caption_status(const struct caption *caption, hypso_error *error);
void caption_free(struct caption *caption);

/* A parameter that is given again keeps its place, with the new value. `shown` may be NULL. */
void caption_text(struct caption *caption, const char *name, const char *value, const char *shown);
void caption_number(struct caption *caption, const char *name, double value, const char *unit);
void caption_mark(struct caption *caption, hypso_mark_kind kind, hypso_point at, const char *label);
void caption_line(struct caption *caption, hypso_line_kind kind, const hypso_point *points,
                  size_t count);

/* These add the usual parameters. */
void caption_surface(struct caption *caption, hypso_layer *layer);
void caption_curvature(struct caption *caption, double refraction, bool flat);
void caption_angles(struct caption *caption, const char *name, double from, double to);
void caption_place(struct caption *caption, const char *name, const hypso_layer *layer,
                   hypso_point at);

/* The text of GDAL's metadata tag, for the caller to free. */
hypso_status caption_metadata(const struct caption *caption, char **xml, hypso_error *error);

/* For a reader: "12,345", "0.143", "850 m", "30 km" or "5°". `unit` may be NULL. */
const char *measure_text(double value, const char *unit, char *text, size_t size);
/* Likewise: "19.5° E" or "33.25° S". */
const char *degrees_text(double degrees, bool is_latitude, char text[NUMBER_TEXT_SIZE]);

#endif
