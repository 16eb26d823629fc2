enskog_test(lattice SOURCES lattice_test.cpp)
