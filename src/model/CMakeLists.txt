enskog_layer(model SOURCES model.cpp node_rules.cpp)
