public_headers += files('../include/hypso/patches.h')
layer_kinds += 'patches'
library_sources += files('build.c', 'kind.c')
