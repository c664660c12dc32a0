library_sources += files('build.c')
