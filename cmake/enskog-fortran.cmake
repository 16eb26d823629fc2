# Defines enskog::fortran in a project that has enabled Fortran. A compiled module suits only one
# compiler, so each project compiles it from its source, in `enskog_headers`.
if(CMAKE_Fortran_COMPILER_LOADED AND NOT TARGET enskog::fortran)
  add_library(enskog_fortran STATIC EXCLUDE_FROM_ALL "${enskog_headers}/enskog/enskog.f90")
  add_library(enskog::fortran ALIAS enskog_fortran)
  set(enskog_modules "${CMAKE_CURRENT_BINARY_DIR}/enskog_modules")
  set_target_properties(enskog_fortran PROPERTIES Fortran_MODULE_DIRECTORY "${enskog_modules}"
                                                  POSITION_INDEPENDENT_CODE ON)
  target_include_directories(enskog_fortran INTERFACE "${enskog_modules}")
  target_link_libraries(enskog_fortran PRIVATE enskog::enskog)
endif()
