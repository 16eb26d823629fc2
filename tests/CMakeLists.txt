# Tests may run as root, and on fewer cores than ranks.
set(ENSKOG_TEST_ENVIRONMENT
    OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1 OMPI_MCA_rmaps_base_oversubscribe=1
    PRTE_MCA_rmaps_default_mapping_policy=:oversubscribe OMPI_MCA_mpi_yield_when_idle=1
    OMPI_MCA_hwloc_base_binding_policy=none OPENBLAS_NUM_THREADS=1)

add_subdirectory(support)
if(CMAKE_BUILD_TYPE STREQUAL "Sanitize")
  target_sources(enskog PRIVATE support/keep_plugins.cpp)
endif()

# enskog_mpi_test(NAME TARGET rank-counts...)
function(enskog_mpi_test name target)
  foreach(ranks IN LISTS ARGN)
    add_test(NAME ${name}.np${ranks} COMMAND ${MPIEXEC_EXECUTABLE} ${MPIEXEC_NUMPROC_FLAG} ${ranks}
                                             $<TARGET_FILE:${target}>)
    set_tests_properties(${name}.np${ranks} PROPERTIES ENVIRONMENT "${ENSKOG_TEST_ENVIRONMENT}"
                                                       PROCESSORS ${ranks} TIMEOUT 900)
  endforeach()
endfunction()

# enskog_test(NAME SOURCES ... [RANKS 1 2 3 4] [LIBRARIES ...])
# One GoogleTest program, run under MPI once per rank count.
function(enskog_test name)
  cmake_parse_arguments(ARG "" "" "SOURCES;RANKS;LIBRARIES" ${ARGN})
  if(NOT ARG_RANKS)
    set(ARG_RANKS 1 2 3 4)
  endif()
  add_executable(${name}_test ${ARG_SOURCES})
  target_link_libraries(${name}_test PRIVATE test_main ${ARG_LIBRARIES})
  enskog_mpi_test(${name} ${name}_test ${ARG_RANKS})
endfunction()

# A folder for each layer, and some whose tests launch the program.
set(folders parallel model geometry lattice boundary numerics prepare lifting general coupling io
            input simulation library)
if(ENSKOG_BUILD_PROGRAM)
  list(APPEND folders cli flows examples)
endif()
foreach(folder IN LISTS folders)
  add_subdirectory(${folder})
endforeach()
