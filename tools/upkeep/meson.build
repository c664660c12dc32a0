tool_sources += files('check.c', 'space.c')
commands += ['check', 'backup', 'compact', 'drop']
