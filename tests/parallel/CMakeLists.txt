enskog_test(parallel SOURCES parallel_test.cpp)
