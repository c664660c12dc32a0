modules += {'proj': {'sources': files('projection.c'), 'dependencies': dependency('proj')}}
