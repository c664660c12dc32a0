base_sources += files(
  'array.c',
  'bytes.c',
  'frontier.c',
  'key_sort.c',
  'parallel.c',
  'scratch.c',
  'sorter.c',
  'spill.c',
  'spool.c',
  'status.c',
  'thread_pool.c',
)
