/* Users' text, made safe to show and to put in XML. */
#ifndef TOOLS_IO_BASE_PLAIN_TEXT_H
#define TOOLS_IO_BASE_PLAIN_TEXT_H

#include "tools/io/base/base.h"

/* The bytes in the character that starts here, or 0 if it is not well formed. */
size_t utf8_character_size(const unsigned char *text, size_t left);

/* Copies as many whole characters as fit. Control characters become spaces, and whatever is not
 * UTF-8, or is not allowed in XML, becomes the replacement character. Returns `plain`. */
char *plain_text(const char *text, char *plain, size_t size);

/* Writes plain text with XML's escapes, each of which starts with `ampersand`. */
void put_xml_text(FILE *file, const char *text, const char *ampersand);

#endif
