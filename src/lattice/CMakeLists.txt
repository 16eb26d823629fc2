enskog_layer(
  lattice
  SOURCES bounce_back.cpp engine.cpp halo.cpp integrals.cpp lattice.cpp observe.cpp row_ops.cpp
          stepper.cpp streamed_rows.cpp wall_map.cpp kernels/dispatch.cpp)

# The kernels, once per instruction set. They are always optimised: an inline function left out of
# line could be the copy that the linker keeps, with instructions that the processor lacks.
function(enskog_kernels target)
  enskog_layer(kernels_${target} SOURCES kernels/kernels.cpp)
  target_compile_definitions(enskog_kernels_${target} PRIVATE ENSKOG_TARGET=${target}
                                                              ENSKOG_TARGET_NAME="${target}")
  target_compile_options(enskog_kernels_${target} PRIVATE -O2 -ffp-contract=off ${ARGN})
  # GCC then keeps the order of the source, which is written to need few registers.
  target_compile_options(enskog_kernels_${target}
                         PRIVATE "$<$<CXX_COMPILER_ID:GNU>:-fno-tree-ter;-fno-tree-coalesce-vars>")
endfunction()

enskog_kernels(portable)
if(CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64|AMD64")
  enskog_kernels(avx2 -mavx2 -mfma)
  enskog_kernels(avx512 -mavx512f -mfma)
endif()
