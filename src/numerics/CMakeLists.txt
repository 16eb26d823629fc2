add_compile_options(-fopenmp-simd)
enskog_layer(
  numerics
  SOURCES dense.cpp
          differences.cpp
          fluid_bodies.cpp
          link_laplacian.cpp
          multigrid.cpp
          nonlinear.cpp
          petsc.cpp
          petsc_session.cpp
          poisson.cpp
  HIDES PkgConfig::PETSC Eigen3::Eigen)
