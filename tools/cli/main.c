#include "tools/cli/command.h"

int main(void)
{
    puts(hypso_version());
    return 0;
}
