# One small solver, written in C++, in C and in Fortran. Each restarts its own run from the density
# and the velocity. Built with Enskog in build/bin, or alone: cmake -B build -DCMAKE_PREFIX_PATH=PREFIX
cmake_minimum_required(VERSION 3.21)
project(own_step LANGUAGES C CXX)
if(NOT TARGET enskog::enskog)
  include(CheckLanguage)
  check_language(Fortran)
  if(CMAKE_Fortran_COMPILER)
    enable_language(Fortran)
  endif()
  find_package(enskog 0.1 REQUIRED)
endif()

add_executable(own_step_cpp solver.cpp)
target_link_libraries(own_step_cpp PRIVATE enskog::enskog)

add_executable(own_step_c solver.c)
set_target_properties(own_step_c PROPERTIES C_STANDARD 99 C_EXTENSIONS OFF)
target_link_libraries(own_step_c PRIVATE enskog::enskog m)

if(TARGET enskog::fortran)
  find_package(MPI COMPONENTS Fortran)
endif()
if(MPI_Fortran_HAVE_F08_MODULE)
  add_executable(own_step_fortran solver.f90)
  target_link_libraries(own_step_fortran PRIVATE enskog::fortran MPI::MPI_Fortran)
endif()
