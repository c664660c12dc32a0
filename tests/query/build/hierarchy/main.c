#include "tests/query/build/hierarchy/cases.h"
#include "tests/query/build/hierarchy/tests.h"

#define LIST_TEST(name) cmocka_unit_test(name),

int main(void)
{
    const struct CMUnitTest tests[] = {EACH_TEST(LIST_TEST)};
    return cmocka_run_group_tests(tests, cases_open, cases_close);
}
