#include "tools/io/base/plain_text.h"

size_t utf8_character_size(const unsigned char *text, size_t left)
{
    static const uint32_t LEAST[] = {0, 0, 0x80, 0x800, 0x10000};
    if (text[0] < 0x80)
        return 1;
    size_t size = text[0] >= 0xF0 ? 4 : text[0] >= 0xE0 ? 3 : 2;
    if (text[0] < 0xC0 || text[0] > 0xF4 || size > left)
        return 0;
    uint32_t code = text[0] & (0x7FU >> size);
    for (size_t i = 1; i < size; i++) {
        if ((text[i] & 0xC0) != 0x80)
            return 0;
        code = code << 6 | (text[i] & 0x3FU);
    }
    return code >= LEAST[size] && code <= 0x10FFFF && code >> 11 != 0xD800 >> 11 ? size : 0;
}

char *plain_text(const char *text, char *plain, size_t size)
{
    size_t used = 0;
    while (*text) {
        const bool is_barred =
            strncmp(text, "\xef\xbf\xbe", 3) == 0 || strncmp(text, "\xef\xbf\xbf", 3) == 0;
        const size_t length =
            is_barred ? 0 : utf8_character_size((const unsigned char *)text, strnlen(text, 4));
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
