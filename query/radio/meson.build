public_headers += files('../include/hypso/radio.h')
library_sources += files('fresnel.c', 'zone.c')
