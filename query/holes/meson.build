library_sources += files('holes.c', 'void_map.c')
