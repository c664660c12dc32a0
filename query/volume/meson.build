public_headers += files('../include/hypso/volume.h')
library_sources += files('area_scale.c', 'outline.c', 'polygon_cut.c', 'prisms.c', 'volume.c')
