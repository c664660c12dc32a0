public_headers += files('../include/hypso/visibility.h')
library_sources += files('view.c')
library_sources += files('grid_cast.c', 'grid_ray.c', 'los.c', 'section.c', 'skyline.c')
