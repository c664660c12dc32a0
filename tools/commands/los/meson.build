tool_sources += files(
  'hierarchy.c',
  'los.c',
)
