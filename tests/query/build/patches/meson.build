unit_tests += {'patches': {'sources': [model_cases, files('test_patches.c')]}}
