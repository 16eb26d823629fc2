enskog_layer(
  lifting
  SOURCES automatic.cpp checks.cpp constrained_runs.cpp differences.cpp expansion_lift.cpp
          features.cpp fit.cpp footprint.cpp ladder.cpp lift.cpp linearisation.cpp moments.cpp near_walls.cpp noise.cpp
          norms.cpp patch.cpp pressure.cpp programs.cpp refine.cpp series.cpp
          smoothness.cpp stencil_pass.cpp symmetry.cpp)
