enskog_layer(
  prepare
  SOURCES cleaning.cpp
          divergence.cpp
          field_checks.cpp
          fluid_domain.cpp
          fluid_path.cpp
          gaps.cpp
          link_weights.cpp
          lone_values.cpp
          mei_iteration.cpp
          mirror.cpp
          momentum.cpp
          noise.cpp
          outflow.cpp
          periodicity.cpp
          pockets.cpp
          pressure.cpp
          projection.cpp
          rearrange.cpp
          refine.cpp
          resample.cpp
          seams.cpp
          uncovered.cpp)
target_compile_options(enskog_prepare PRIVATE -fopenmp-simd)
