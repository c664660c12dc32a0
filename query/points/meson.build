public_headers += files('../include/hypso/points.h')
