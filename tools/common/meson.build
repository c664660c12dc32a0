tool_sources += files('base.c')
