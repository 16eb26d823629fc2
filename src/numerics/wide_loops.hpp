#pragma once

/// Compiles a function with all that it calls for AVX2 as well, and lets the loader choose. No
/// operation is fused, so both versions give the same bits.
#if defined(__x86_64__) && defined(__gnu_linux__) && defined(__OPTIMIZE__) && \
    !defined(__clang__) && !defined(__SANITIZE_ADDRESS__)
#define ENSKOG_WIDE_LOOPS [[gnu::target_clones("avx2", "default"), gnu::flatten]]
#else
#define ENSKOG_WIDE_LOOPS
#endif
