public_headers += files('../include/hypso/points.h')
library_sources += files('point_load.c', 'points_api.c')
