library_sources += files(
  'section.c',
  'skyline.c',
  'view.c',
)
