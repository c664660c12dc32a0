library_sources += files(
  'admit.c',
  'blocks.c',
  'bulk.c',
  'edits.c',
  'id_index.c',
  'items.c',
  'pmr.c',
  'space.c',
  'table.c',
  'writing.c',
)
