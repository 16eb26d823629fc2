# Built with Enskog as build/bin/hybrid, or alone: cmake -B build -DCMAKE_PREFIX_PATH=PREFIX
cmake_minimum_required(VERSION 3.21)
project(hybrid LANGUAGES C CXX)
if(NOT TARGET enskog::enskog)
  find_package(enskog 0.1 REQUIRED)
endif()

add_executable(hybrid main.cpp)
target_link_libraries(hybrid PRIVATE enskog::enskog)
