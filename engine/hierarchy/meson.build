library_sources += files(
  'draft.c',
  'ears.c',
  'hierarchy.c',
  'level_page_decode.c',
  'level_page_encode.c',
  'level_reader.c',
  'level_search.c',
  'level_writer.c',
)
