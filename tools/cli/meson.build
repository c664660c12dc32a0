# The server's module reads its parameters with its own copy of these.
option_sources = files(
  'level_options.c',
  'map_options.c',
  'measure_options.c',
  'places.c',
  'query_options.c',
  'values.c',
)
tool_sources += option_sources + files(
  'arguments.c',
  'dispatch.c',
  'guard.c',
  'help.c',
  'kind_reasons.c',
  'polygon.c',
  'print.c',
  'progress.c',
  'spelling.c',
  'text_options.c',
)
