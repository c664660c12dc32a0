library_sources += files('collect.c', 'tiles.c')
