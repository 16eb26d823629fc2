enskog_layer(
  io
  SOURCES array_file.cpp
          attributes.cpp
          block.cpp
          catalogue.cpp
          checksum.cpp
          coefficients.cpp
          datasets.cpp
          export.cpp
          files.cpp
          format.cpp
          hdf5.cpp
          hdf5_file.cpp
          history.cpp
          input.cpp
          layout.cpp
          npy_file.cpp
          output.cpp
          reader.cpp
          replacement.cpp
          search.cpp
          series.cpp
          shapes.cpp
          source.cpp
          targets.cpp
          writer.cpp
          xdmf.cpp
  HIDES HDF5::HDF5)
set_property(SOURCE format.cpp PROPERTY COMPILE_DEFINITIONS ENSKOG_VERSION="${PROJECT_VERSION}")
