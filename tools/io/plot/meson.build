io_sources += files(
  'chart.c',
  'drawing.c',
  'lettering.c',
  'panorama.c',
  'pixels.c',
  'terrain_plot.c',
)
