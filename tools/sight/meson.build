tool_sources += files(
  'chart.c',
  'drawing.c',
  'field_of_view.c',
  'horizon.c',
  'horizon_file.c',
  'lettering.c',
  'panorama.c',
  'pixels.c',
  'terrain_plot.c',
)
commands += ['field_of_view', 'horizon']
