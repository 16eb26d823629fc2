# own_solver is only a project of its own: tests/library and tests/package build it.
foreach(example hybrid own_observer)
  add_subdirectory(${example})
  enskog_configure(${example})
  set_target_properties(${example} PROPERTIES RUNTIME_OUTPUT_DIRECTORY "${PROJECT_BINARY_DIR}/bin")
endforeach()

set(CMAKE_RUNTIME_OUTPUT_DIRECTORY "${PROJECT_BINARY_DIR}/bin")
add_subdirectory(own_step)
enskog_configure(own_step_cpp)
target_compile_options(own_step_c PRIVATE -Wall -Wextra -Wpedantic)
