executable('bench-viewshed-call', 'viewshed_call.c', dependencies: [hypso, base])
