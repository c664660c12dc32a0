tool_sources += files(
  'arguments.c',
  'dispatch.c',
  'guard.c',
  'help.c',
  'places.c',
  'print.c',
  'progress.c',
  'spelling.c',
  'values.c',
)
