enskog_layer(parallel SOURCES collective.cpp decomposition.cpp field.cpp padded_field.cpp)
