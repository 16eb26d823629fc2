enskog_layer(
  prepare
  SOURCES divergence.cpp
          field_checks.cpp
          fluid_domain.cpp
          fluid_path.cpp
          link_weights.cpp
          mei_iteration.cpp
          momentum.cpp
          noise.cpp
          outflow.cpp
          periodicity.cpp
          pockets.cpp
          pressure.cpp
          projection.cpp
          refine.cpp
          resample.cpp
          uncovered.cpp)
target_compile_options(enskog_prepare PRIVATE -fopenmp-simd)
