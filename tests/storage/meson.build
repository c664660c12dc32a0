unit_tests += {
  'transactions': {'sources': files('test_transactions.c', 'pages.c')},
  'sharing': {'sources': files('test_sharing.c', 'pages.c')},
  'limits': {'sources': files('test_limits.c', 'pages.c')},
  'damage': {'sources': files('test_damage.c', 'pages.c')},
}
subdir('base')
