enskog_layer(model SOURCES model.cpp)
