unit_tests += {
  'bit-planes': {'sources': files('test_bit_planes.c')},
}
