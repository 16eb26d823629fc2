enskog_layer(
  solvers
  SOURCES dense.cpp mixing.cpp nonlinear.cpp petsc.cpp poisson.cpp
  HIDES PkgConfig::PETSC Eigen3::Eigen)
