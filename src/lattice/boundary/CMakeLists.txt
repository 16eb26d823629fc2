enskog_layer(
  boundary
  SOURCES face_exchange.cpp
          face_loads.cpp
          forces.cpp
          inflow.cpp
          link_finder.cpp
          link_rules.cpp
          links.cpp
          probes.cpp
          scalar_links.cpp
          stress.cpp
          varying_force.cpp)
