enskog_test(io SOURCES input_test.cpp output_test.cpp scratch.cpp LIBRARIES HDF5::HDF5)
target_compile_definitions(io_test PRIVATE FIXTURES="${CMAKE_CURRENT_SOURCE_DIR}/fixtures")
