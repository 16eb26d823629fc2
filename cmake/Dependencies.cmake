set(MPI_CXX_SKIP_MPICXX ON)
find_package(MPI REQUIRED COMPONENTS C CXX)

find_package(PkgConfig REQUIRED)
if(DEFINED ENV{PETSC_DIR})
  list(APPEND CMAKE_PREFIX_PATH "$ENV{PETSC_DIR}/$ENV{PETSC_ARCH}" "$ENV{PETSC_DIR}")
endif()
pkg_search_module(PETSC REQUIRED IMPORTED_TARGET PETSc>=3.18 petsc>=3.18)

set(HDF5_PREFER_PARALLEL ON)
find_package(HDF5 REQUIRED COMPONENTS C)
if(NOT HDF5_IS_PARALLEL)
  message(FATAL_ERROR "Enskog needs an HDF5 built with MPI. Point HDF5_ROOT at one.")
endif()

find_package(Eigen3 3.4 REQUIRED NO_MODULE)

if(ENSKOG_BUILD_PROGRAM)
  find_package(Boost 1.74 REQUIRED CONFIG COMPONENTS program_options)
  find_package(nlohmann_json 3.9 REQUIRED)
  pkg_check_modules(MUPARSER REQUIRED IMPORTED_TARGET muparser)
endif()
