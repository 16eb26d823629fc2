# A unit for the sources of each folder.
foreach(folder . run settings setup)
  file(GLOB sources CONFIGURE_DEPENDS ${folder}/*.cpp)
  string(REPLACE . simulation name ${folder})
  enskog_layer(${name} SOURCES ${sources})
endforeach()
add_subdirectory(studies)
