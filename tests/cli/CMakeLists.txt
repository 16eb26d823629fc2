enskog_test(options SOURCES options_test.cpp RANKS 1 LIBRARIES enskog_cli_options)

# Tests that link this launch the program themselves, so they do not run under MPI.
add_library(program_support STATIC program.cpp)
target_link_libraries(program_support PUBLIC test_support GTest::gtest_main
                                             nlohmann_json::nlohmann_json HDF5::HDF5)
target_compile_definitions(
  program_support PRIVATE ENSKOG_PROGRAM="$<TARGET_FILE:enskog_program>"
                          ENSKOG_MPIEXEC="${MPIEXEC_EXECUTABLE} ${MPIEXEC_NUMPROC_FLAG}")
add_dependencies(program_support enskog_program)

# enskog_program_test(NAME): a test, in NAME_test.cpp, that launches the program.
function(enskog_program_test name)
  add_executable(${name}_test ${name}_test.cpp)
  target_link_libraries(${name}_test PRIVATE program_support)
  add_test(NAME ${name} COMMAND ${name}_test)
  set_tests_properties(${name} PROPERTIES ENVIRONMENT "${ENSKOG_TEST_ENVIRONMENT}" PROCESSORS 4
                                          TIMEOUT 900)
endfunction()

enskog_program_test(commands)
enskog_program_test(checkpoints)
