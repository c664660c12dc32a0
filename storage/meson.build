public_includes += include_directories('include')
public_headers += files('include/hypso/error.h', 'include/hypso/store.h')

library_sources += files(
  'array.c',
  'bytes.c',
  'catalog.c',
  'code.c',
  'compress.c',
  'locks.c',
  'reclaim.c',
  'records.c',
  'staging.c',
  'status.c',
  'store.c',
  'txn_read.c',
  'txn_write.c',
)
