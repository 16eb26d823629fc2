enskog_layer(general SOURCES any_model.cpp general_stepper.cpp stepper_kind.cpp)
