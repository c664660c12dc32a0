library_sources += files(
  'facet.c',
  'facet_order.c',
  'limits.c',
  'section.c',
  'skyline.c',
  'view.c',
)
