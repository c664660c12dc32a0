io_sources += files('panorama_sheet.c', 'ridge_lines.c', 'strip_objects.c', 'strip_terrain.c')
