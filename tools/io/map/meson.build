io_sources += files('map_image.c', 'map_margins.c', 'map_marks.c', 'map_sheet.c')
