executable('many-tiles', 'many_tiles.c', dependencies: hypso_tools)
