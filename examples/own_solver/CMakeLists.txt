# A project of its own. It uses an installed Enskog, or builds one from a git repository:
#
#   cmake -B build -DCMAKE_PREFIX_PATH=PREFIX
#   cmake -B build -DENSKOG_REPOSITORY=URL
cmake_minimum_required(VERSION 3.21)
project(own_solver LANGUAGES C CXX)

set(ENSKOG_REPOSITORY "" CACHE STRING "The git URL of Enskog; empty to use an installed one")
set(ENSKOG_REVISION main CACHE STRING "A branch, tag or commit of that repository")
if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()

if(ENSKOG_REPOSITORY)
  include(FetchContent)
  FetchContent_Declare(enskog GIT_REPOSITORY "${ENSKOG_REPOSITORY}" GIT_TAG "${ENSKOG_REVISION}")
  FetchContent_MakeAvailable(enskog)
else()
  find_package(enskog 0.1 REQUIRED)
endif()

add_executable(own_solver main.cpp mrt_solver.cpp)
target_link_libraries(own_solver PRIVATE enskog::enskog)
