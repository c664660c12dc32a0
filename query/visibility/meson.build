public_headers += files('../include/hypso/visibility.h')
library_sources += files('view.c')
