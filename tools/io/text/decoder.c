#include "tools/io/text/decoder.h"

#include "tools/io/base/plain_text.h"

enum { SNIFFED = 512 };

struct signature {
    const char *bytes;
    size_t size;
    const char *meaning;
};

static const struct signature MARKS[] = {
    {"\xEF\xBB\xBF", 3, "UTF-8"}, {"\xFF\xFE\0\0", 4, "UTF-32LE"}, {"\0\0\xFE\xFF", 4, "UTF-32BE"},
    {"\xFF\xFE", 2, "UTF-16LE"},  {"\xFE\xFF", 2, "UTF-16BE"},     {NULL, 0, NULL},
};

static const struct signature NOT_TEXT[] = {
    {"\x1F\x8B", 2, "is compressed with gzip; unpack it, or end its name in .gz"},
    {"PK\x03\x04", 4, "is a workbook or a zip archive; save or unpack it as CSV"},
    {"\xD0\xCF\x11\xE0", 4, "is a workbook; save it as CSV"},
    {NULL, 0, NULL},
};

static const struct signature *signature_of(const struct decoder *decoder,
                                            const struct signature *signature)
{
    for (; signature->bytes; signature++)
        if (decoder->end >= signature->size &&
            memcmp(decoder->raw, signature->bytes, signature->size) == 0)
            return signature;
    return NULL;
}

static hypso_status read_more(struct decoder *decoder, hypso_error *error)
{
    decoder->end -= decoder->start;
    memmove(decoder->raw, decoder->raw + decoder->start, decoder->end);
    decoder->start = 0;
    size_t size;
    TRY(input_file_read(&decoder->file, decoder->done, decoder->raw + decoder->end,
                        DECODER_CHUNK - decoder->end, &size, error));
    decoder->ended = size == 0;
    decoder->end += size;
    decoder->done += size;
    return HYPSO_OK;
}

/* Digits and Latin letters leave every other byte of UTF-16 zero. */
static const char *unmarked_utf16(const struct decoder *decoder)
{
    size_t size = MIN(decoder->end, SNIFFED);
    size_t zeros[2] = {0, 0};
    for (size_t i = 0; i < size; i++)
        zeros[i % 2] += decoder->raw[i] == 0;
    if (zeros[1] > size / 4 && zeros[0] <= size / 64)
        return "UTF-16LE";
    return zeros[0] > size / 4 && zeros[1] <= size / 64 ? "UTF-16BE" : NULL;
}

static hypso_status require_text(const struct decoder *decoder, hypso_error *error)
{
    size_t size = MIN(decoder->end, SNIFFED);
    size_t controls = 0;
    for (size_t i = 0; i < size; i++) {
        unsigned char byte = (unsigned char)decoder->raw[i];
        controls += byte > 0 && byte < 26 && (byte < '\t' || byte > '\r');
    }
    if (controls > 2 + size / 64)
        return FAIL(error, HYPSO_ERROR_INPUT, "%s is not a text file", decoder->path);
    return HYPSO_OK;
}

static hypso_status choose_encoding(struct decoder *decoder, hypso_error *error)
{
    const struct signature *found = signature_of(decoder, NOT_TEXT);
    if (found)
        return FAIL(error, HYPSO_ERROR_INPUT, "%s %s", decoder->path, found->meaning);
    found = signature_of(decoder, MARKS);
    if (found) {
        decoder->start = found->size;
        decoder->encoding = found == MARKS ? NULL : found->meaning;
    } else if (!decoder->encoding) {
        decoder->encoding = unmarked_utf16(decoder);
    }
    if (!decoder->encoding)
        return require_text(decoder, error);
    decoder->converter = iconv_open("UTF-8", decoder->encoding);
    decoder->converts = (intptr_t)decoder->converter != -1;
    if (decoder->converts)
        return HYPSO_OK;
    if (errno != EINVAL)
        return FAIL_MEMORY(error);
    return FAIL_USAGE(error, "the encoding \"%s\" is unknown; `iconv -l` lists the names",
                      decoder->encoding);
}

hypso_status decoder_open(struct decoder *decoder, const char *path, const char *encoding,
                          hypso_error *error)
{
    TRY(input_file_open(&decoder->file, path, false, error));
    decoder->path = decoder->file.name;
    decoder->encoding = encoding;
    while (!decoder->ended && decoder->end < SNIFFED)
        TRY(read_more(decoder, error));
    return choose_encoding(decoder, error);
}

void decoder_close(struct decoder *decoder)
{
    if (decoder->converts)
        iconv_close(decoder->converter);
    input_file_close(&decoder->file);
}

/* Stops before a character that is cut short or wrong; `wrong` tells which. */
static size_t convert(struct decoder *decoder, char *text, bool *wrong)
{
    char *from = decoder->raw + decoder->start;
    size_t left = decoder->end - decoder->start;
    if (!decoder->converts) {
        memcpy(text, from, left);
        decoder->start = decoder->end;
        return left;
    }
    size_t room = DECODER_CHUNK;
    *wrong = iconv(decoder->converter, &from, &left, &text, &room) == (size_t)-1 && errno == EILSEQ;
    decoder->start = decoder->end - left;
    return DECODER_CHUNK - room;
}

hypso_status decoder_read(struct decoder *decoder, uint64_t line, char *text, size_t *size,
                          hypso_error *error)
{
    for (;;) {
        bool wrong = false;
        *size = convert(decoder, text, &wrong);
        if (*size > 0 || (decoder->ended && decoder->start == decoder->end))
            return HYPSO_OK;
        if (wrong || decoder->ended)
            return FAIL(error, HYPSO_ERROR_INPUT,
                        "%s, line %llu: this is not %s; name the file's encoding with `encoding`",
                        decoder->path, (unsigned long long)line, decoder->encoding);
        TRY(read_more(decoder, error));
    }
}

bool utf8_is_valid(const char *text, size_t length)
{
    for (size_t at = 0, size; at < length; at += size) {
        size = utf8_character_size((const unsigned char *)text + at, length - at);
        if (size == 0)
            return false;
    }
    return true;
}

static char *put_cp1252(unsigned char byte, char *out)
{
    /* Above these, CP1252 is Latin-1. */
    static const uint16_t FROM_0X80[32] = {
        0x20AC, 0x81,   0x201A, 0x192,  0x201E, 0x2026, 0x2020, 0x2021, 0x2C6,  0x2030, 0x160,
        0x2039, 0x152,  0x8D,   0x17D,  0x8F,   0x90,   0x2018, 0x2019, 0x201C, 0x201D, 0x2022,
        0x2013, 0x2014, 0x2DC,  0x2122, 0x161,  0x203A, 0x153,  0x9D,   0x17E,  0x178};
    unsigned code = byte < 0xA0 ? FROM_0X80[byte - 0x80] : byte;
    if (code >= 0x800) {
        *out++ = (char)(0xE0 | code >> 12);
        *out++ = (char)(0x80 | (code >> 6 & 0x3F));
    } else {
        *out++ = (char)(0xC0 | code >> 6);
    }
    *out++ = (char)(0x80 | (code & 0x3F));
    return out;
}

size_t utf8_mend(const char *text, size_t length, char *mended)
{
    char *out = mended;
    for (size_t at = 0, size; at < length; at += MAX(size, 1)) {
        size = utf8_character_size((const unsigned char *)text + at, length - at);
        out = size ? mempcpy(out, text + at, size) : put_cp1252((unsigned char)text[at], out);
    }
    return (size_t)(out - mended);
}
