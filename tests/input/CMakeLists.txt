enskog_test(
  input
  SOURCES definitions_test.cpp formats_test.cpp input_test.cpp resampling_test.cpp ../io/scratch.cpp
  RANKS 1 2 3 4 8
  LIBRARIES HDF5::HDF5)
target_compile_definitions(input_test PRIVATE SAMPLES="${CMAKE_CURRENT_SOURCE_DIR}/samples")
