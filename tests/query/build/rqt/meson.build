model_cases = files('cases.c')
unit_tests += {
  'rqt': {'sources': [model_cases, files('oracle.c', 'test_build.c')]},
  'rqt-costs': {'sources': [model_cases, files('oracle.c', 'test_costs.c')]},
  'rqt-refresh': {'sources': [model_cases, files('oracle.c', 'test_refresh.c')]},
  'rqt-queries': {'sources': [model_cases, files('oracle.c', 'test_queries.c')]},
}
