#include "tools/packaging/describe.h"

void command_heading(const struct command *command, char heading[TEXT_SIZE])
{
    snprintf(heading, TEXT_SIZE, "%s%s%s", command->name, command->subword ? " " : "",
             command->subword ? command->subword : "");
}

int main(int count, char **words)
{
    const char *form = count == 2 ? words[1] : "";
    if (strcmp(form, "man") == 0) {
        print_manual(&MAN_PAGE);
    } else if (strcmp(form, "markdown") == 0) {
        print_manual(&MARKDOWN);
    } else if (strcmp(form, "kinds") == 0) {
        print_kinds_page();
    } else if (strcmp(form, "completion") == 0) {
        print_completion(stdin);
    } else {
        fputs("usage: describe man | markdown | kinds | completion <completion.bash\n", stderr);
        return EXIT_FAILURE;
    }
    return fflush(stdout) != 0 || ferror(stdout) ? EXIT_FAILURE : EXIT_SUCCESS;
}
