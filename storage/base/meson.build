base_sources += files(
  'array.c',
  'bytes.c',
  'hash_map.c',
  'key_sort.c',
  'parallel.c',
  'process_limits.c',
  'scratch.c',
  'sorter.c',
  'spill.c',
  'spool.c',
  'status.c',
  'thread_pool.c',
)
