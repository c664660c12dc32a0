foreach name : ['facet_order', 'field_of_view', 'horizon', 'los', 'radio']
  unit_tests += {name.replace('_', '-'): {'sources': files('test_' + name + '.c', 'scene.c')}}
endforeach
