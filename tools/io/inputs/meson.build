io_sources += files(
  'input_kind.c',
  'inputs.c',
  'load.c',
)
