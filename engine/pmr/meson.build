public_headers += files('../include/hypso/object.h')
