/* The reference of commands as Markdown. Each block starts with its own blank line. */
#include "tools/packaging/describe.h"

static bool in_list;

static void print_line(const char *text, size_t length)
{
    for (size_t i = 0; i < length; i++) {
        if (strchr("\\*_<`", text[i]))
            putchar('\\');
        putchar(text[i]);
    }
    putchar('\n');
}

static void title(const char *summary)
{
    printf("<!-- Made from the commands' descriptions by: ninja -C build update-docs -->\n"
           "# Commands\n\nhypso is %s. `man hypso` has the same text as this page.\n",
           summary);
}

static void section(const char *name)
{
    printf("\n## %s\n", name);
}

static void subsection(const char *name)
{
    printf("\n### %s\n", name);
}

static void paragraphs(const char *text)
{
    while (*text) {
        const size_t length = strcspn(text, "\n");
        putchar('\n');
        print_line(text, length);
        text += length + strspn(text + length, "\n");
    }
}

static void code(const char *line)
{
    printf("\n```\n%s\n```\n", line);
}

static void item(const char *term, const char *meaning, bool last)
{
    printf("%s- `%s`: ", in_list ? "" : "\n", term);
    print_line(meaning, strlen(meaning));
    in_list = !last;
}

const struct style MARKDOWN = {title, section, subsection, paragraphs, code, item};
