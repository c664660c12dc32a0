tool_sources += files('build_tin.c')
commands += 'build_tin'
