# This also reaches the program and the tests. CMake leaves out a source that has flags of its own.
set(CMAKE_UNITY_BUILD ${ENSKOG_UNITY_BUILD})
set(CMAKE_UNITY_BUILD_BATCH_SIZE 0)

# Warnings and include paths for one of the project's own targets.
function(enskog_configure target)
  target_include_directories(${target} PUBLIC "${PROJECT_SOURCE_DIR}/include"
                                              "${PROJECT_SOURCE_DIR}/src")
  set(joined -Wshadow)
  if(ENSKOG_UNITY_BUILD)
    # In one unit, a source sees the file-local names of those before it, and GCC takes it for a
    # header. Neither is a fault of the source.
    set(joined "$<$<CXX_COMPILER_ID:GNU>:-Wshadow=local$<SEMICOLON>-Wno-subobject-linkage>")
  endif()
  target_compile_options(${target} PRIVATE -Wall -Wextra -Wpedantic ${joined}
                                           $<$<BOOL:${ENSKOG_WARNINGS_AS_ERRORS}>:-Werror>)
  # GCC 12 reports overlaps that do not exist inside std::string (GCC bug 105329).
  if(CMAKE_CXX_COMPILER_ID STREQUAL "GNU" AND CMAKE_CXX_COMPILER_VERSION VERSION_LESS 13)
    target_compile_options(${target} PRIVATE -Wno-restrict)
  endif()
endfunction()

# enskog_layer(NAME SOURCES ... [HIDES libraries...])
# A layer is an object library. Only it sees the headers of the libraries that it hides.
function(enskog_layer name)
  cmake_parse_arguments(ARG "" "" "SOURCES;HIDES" ${ARGN})
  add_library(enskog_${name} OBJECT ${ARG_SOURCES})
  enskog_configure(enskog_${name})
  target_link_libraries(enskog_${name} PRIVATE MPI::MPI_CXX fmt::fmt ${ARG_HIDES})
  target_sources(enskog PRIVATE $<TARGET_OBJECTS:enskog_${name}>)
  target_link_libraries(enskog PRIVATE ${ARG_HIDES})
  if(ENSKOG_SANITIZED_LAYERS AND name MATCHES "${ENSKOG_SANITIZED_LAYERS}")
    # GCC's warnings go wrong on instrumented code.
    target_compile_options(enskog_${name} PRIVATE -O1 -g1 -w -fno-omit-frame-pointer
                           -fsanitize=address,undefined -fno-sanitize-recover=all)
    target_link_options(enskog PUBLIC -fsanitize=address,undefined)
  endif()
  # The kernels are the slowest sources to compile, so they gain from being spread over the cores.
  if(CMAKE_CURRENT_SOURCE_DIR MATCHES "/kernels$")
    set_target_properties(enskog_${name} PROPERTIES UNITY_BUILD OFF)
  endif()
endfunction()

# enskog_add_folder(FOLDER LEVEL)
# add_subdirectory, with this level of optimisation in place of the -O3 of a release build.
function(enskog_add_folder folder level)
  string(REPLACE -O3 ${level} CMAKE_CXX_FLAGS_RELEASE "${CMAKE_CXX_FLAGS_RELEASE}")
  add_subdirectory(${folder})
endfunction()
