executable('bench-triangulate', 'triangulate.c', dependencies: hypso_internals)
