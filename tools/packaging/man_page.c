/* The manual as roff, for man(1). */
#include "tools/packaging/describe.h"

#include <ctype.h>

/* The leading \& keeps a line that starts with a full stop from being a request. */
static void print_line(const char *text, size_t length)
{
    fputs("\\&", stdout);
    for (size_t i = 0; i < length; i++) {
        if (text[i] == '-')
            fputs("\\-", stdout);
        else if (text[i] == '\\')
            fputs("\\e", stdout);
        else if (text[i] == '\'')
            fputs("\\(aq", stdout);
        else
            putchar(text[i]);
    }
    putchar('\n');
}

static void title(const char *summary)
{
    printf(".TH HYPSO 1 \"\" \"hypso %s\" \"User Commands\"\n.nh\n.ad l\n.SH NAME\nhypso \\- %s\n",
           hypso_version(), summary);
}

static void section(const char *name)
{
    fputs(".SH ", stdout);
    for (; *name; name++)
        putchar(toupper((unsigned char)*name));
    putchar('\n');
}

static void subsection(const char *name)
{
    printf(".SS %s\n", name);
}

static void paragraphs(const char *text)
{
    while (*text) {
        const size_t length = strcspn(text, "\n");
        puts(".PP");
        print_line(text, length);
        text += length + strspn(text + length, "\n");
    }
}

static void print_bold(const char *request, const char *text)
{
    printf("%s\n.B\n", request);
    print_line(text, strlen(text));
}

static void code(const char *line)
{
    print_bold(".PP", line);
}

static void item(const char *term, const char *meaning, bool last)
{
    (void)last;
    print_bold(".TP", term);
    print_line(meaning, strlen(meaning));
}

const struct style MAN_PAGE = {title, section, subsection, paragraphs, code, item};
