tool_sources += files('crew.c', 'first_rank.c', 'other_ranks.c', 'work.c')
