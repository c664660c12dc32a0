tool_sources += files(
  'arguments.c',
  'dispatch.c',
  'guard.c',
  'help.c',
  'level_options.c',
  'places.c',
  'print.c',
  'progress.c',
  'sight_options.c',
  'spelling.c',
  'text_options.c',
  'values.c',
)
