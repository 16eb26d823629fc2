# own_solver is a project of its own: tests/library and tests/package build it.
add_subdirectory(hybrid)
enskog_configure(hybrid)
set_target_properties(hybrid PROPERTIES RUNTIME_OUTPUT_DIRECTORY "${PROJECT_BINARY_DIR}/bin")
