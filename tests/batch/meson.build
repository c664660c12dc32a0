unit_tests += {
  'batch': {'sources': files('test_batch.c')},
  'bit-planes': {'sources': files('test_bit_planes.c')},
}
