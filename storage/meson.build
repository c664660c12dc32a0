public_includes += include_directories('include')
public_headers += files(
  'include/hypso/control.h',
  'include/hypso/error.h',
  'include/hypso/store.h',
)

library_sources += files(
  'catalog.c',
  'code.c',
  'compress.c',
  'copy.c',
  'error.c',
  'free_list.c',
  'fresh_file.c',
  'lmdb_audit.c',
  'lmdb_file.c',
  'locks.c',
  'map.c',
  'reclaim.c',
  'records.c',
  'scan.c',
  'staging.c',
  'store.c',
  'txn_read.c',
  'txn_write.c',
)
subdir('base')
