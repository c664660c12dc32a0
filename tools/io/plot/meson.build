io_sources += files(
  'chart.c',
  'drawing.c',
  'skyline_plot.c',
  'terrain_plot.c',
)
modules += {
  'paint': {
    'sources': files('painter.c'),
    'dependencies': dependency('pangocairo', include_type: 'system'),
  },
}
