unit_tests += {'io': {'sources': files('test_io.c'), 'dependencies': hypso_tools}}
