enskog_test(model SOURCES model_test.cpp RANKS 1)
