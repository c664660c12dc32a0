public_headers += files('../include/hypso/upkeep.h')
library_sources += files('upkeep.c')
