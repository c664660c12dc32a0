public_headers += files('../include/hypso/horizon.h')
library_sources += files('horizon.c', 'over_grid.c', 'over_mesh.c')
