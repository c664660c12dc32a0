public_headers += files('../include/hypso/objects.h')
