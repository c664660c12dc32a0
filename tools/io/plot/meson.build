io_sources += files(
  'chart.c',
  'drawing.c',
  'panorama.c',
  'terrain_plot.c',
)
modules += {
  'paint': {
    'sources': files('painter.c'),
    'dependencies': dependency('pangocairo', include_type: 'system'),
  },
}
