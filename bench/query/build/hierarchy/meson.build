executable('bench-sight-lines', 'sight_lines.c', dependencies: [hypso, maths])
