# The library as other programs use it. tests/package builds the example as a project of its own.
set(example "${PROJECT_SOURCE_DIR}/examples/own_solver")
add_library(mrt_solver STATIC "${example}/mrt_solver.cpp")
enskog_configure(mrt_solver)
target_include_directories(mrt_solver PUBLIC "${example}")
target_link_libraries(mrt_solver PUBLIC enskog::enskog)

add_executable(own_solver "${example}/main.cpp")
enskog_configure(own_solver)
target_link_libraries(own_solver PRIVATE mrt_solver)
enskog_mpi_test(own_solver own_solver 1 3)

enskog_test(library SOURCES library_test.cpp RANKS 1 3 LIBRARIES mrt_solver PkgConfig::PETSC)
