/* A file's bytes, converted to UTF-8 where the file or the user names another encoding. */
#ifndef TOOLS_IO_TEXT_DECODER_H
#define TOOLS_IO_TEXT_DECODER_H

#include "tools/io/base/input_file.h"

#include <iconv.h>

enum { DECODER_CHUNK = 1 << 16 };

struct decoder {
    const char *path, *encoding;
    struct input_file file;
    bool converts, ended;
    iconv_t converter;
    uint64_t done;
    size_t start, end;
    char raw[DECODER_CHUNK];
};

/* A byte-order mark overrules `encoding`, which may be NULL. Close it even if this fails. */
hypso_status decoder_open(struct decoder *decoder, const char *path, const char *encoding,
                          hypso_error *error);
void decoder_close(struct decoder *decoder);

/* Gives up to DECODER_CHUNK bytes, and none at the end. `line` is for messages. */
hypso_status decoder_read(struct decoder *decoder, uint64_t line, char *text, size_t *size,
                          hypso_error *error);

bool utf8_is_valid(const char *text, size_t length);
/* Copies text, reading each byte that is not UTF-8 as CP1252. `mended` has room for three times the
 * length. Returns the new length. */
size_t utf8_mend(const char *text, size_t length, char *mended);

#endif
