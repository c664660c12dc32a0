library_sources += files(
  'blocks.c',
  'bulk.c',
  'edits.c',
  'id_index.c',
  'items.c',
  'large_objects.c',
  'pmr.c',
  'space.c',
  'table.c',
  'validate.c',
  'writing.c',
)
