public_headers += files('../include/hypso/resample.h')
library_sources += files('resample.c', 'square_mesh.c')
