executable('bench-rqt-triangulate', 'triangulate.c', dependencies: hypso_internals)
