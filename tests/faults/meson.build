unit_tests += {
  'faults': {'sources': files('test_faults.c', 'inject.c', 'refreshes.c', 'writes.c')},
  'resume': {'sources': files('test_resume.c')},
}
