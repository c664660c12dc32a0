#include "tools/io/base/plain_text.h"

/* The bytes of the character at `text`, or 0 if it is malformed. */
static size_t character_length(const unsigned char *text)
{
    static const uint32_t LEAST[] = {0, 0, 0x80, 0x800, 0x10000};
    if (text[0] < 0x80)
        return 1;
    const size_t length = text[0] >= 0xf0 ? 4 : text[0] >= 0xe0 ? 3 : 2;
    uint32_t code = text[0] & (0xffU >> length);
    for (size_t i = 1; i < length; i++) {
        if ((text[i] & 0xc0) != 0x80)
            return 0;
        code = code << 6 | (text[i] & 0x3f);
    }
    const bool is_surrogate = code >= 0xd800 && code < 0xe000;
    const bool is_character = code <= 0x10ffff && code != 0xfffe && code != 0xffff;
    return text[0] >= 0xc0 && code >= LEAST[length] && !is_surrogate && is_character ? length : 0;
}

char *plain_text(const char *text, char *plain, size_t size)
{
    size_t used = 0;
    while (*text) {
        const size_t length = character_length((const unsigned char *)text);
        const bool is_control = (unsigned char)*text < ' ' || *text == 0x7f;
        const size_t bytes = length ? length : strlen("\ufffd");
        if (used + bytes >= size)
            break;
        memcpy(plain + used, is_control ? " " : length ? text : "\ufffd", bytes);
        used += bytes;
        text += MAX(length, 1);
    }
    plain[used] = '\0';
    return plain;
}

void put_xml_text(FILE *file, const char *text, const char *ampersand)
{
    static const char SPECIAL[] = "&<>\"";
    static const char *const NAMES[] = {"amp", "lt", "gt", "quot"};
    for (; *text; text++) {
        const char *special = strchr(SPECIAL, *text);
        if (special)
            fprintf(file, "%s%s;", ampersand, NAMES[special - SPECIAL]);
        else
            putc(*text, file);
    }
}
