enskog_test(coupling SOURCES coupling_test.cpp RANKS 1 3)
