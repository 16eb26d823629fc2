enskog_program_test(examples)
target_compile_definitions(examples_test PRIVATE ENSKOG_EXAMPLES="${PROJECT_SOURCE_DIR}/examples")

# It fails unless its errors fall with the order.
enskog_mpi_test(hybrid hybrid 1)
