public_headers += files('../include/hypso/object.h')
library_sources += files(
  'admit.c',
  'blocks.c',
  'bulk.c',
  'check.c',
  'edits.c',
  'id_index.c',
  'items.c',
  'number_set.c',
  'outline.c',
  'pmr.c',
  'rings.c',
  'slabs.c',
  'space.c',
  'table.c',
  'writing.c',
)
