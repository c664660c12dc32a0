public_headers += files('../include/hypso/field_of_view.h')
library_sources += files('section.c')
if fs.exists('../visibility/view.c')
  library_sources += files('mesh_los.c')
endif
