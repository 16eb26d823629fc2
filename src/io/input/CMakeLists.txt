enskog_layer(
  io_input
  SOURCES array_group.cpp
          catalogue.cpp
          codes.cpp
          coordinates.cpp
          flow_in_solid.cpp
          foreign_nodes.cpp
          grid_axis.cpp
          input.cpp
          inspect.cpp
          positions.cpp
          reader.cpp
          readings.cpp
          search.cpp
          unused.cpp
          usual_names.cpp)
