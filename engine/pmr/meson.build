public_headers += files('../include/hypso/object.h')
library_sources += files('blocks.c', 'pmr.c', 'space.c', 'writing.c')
