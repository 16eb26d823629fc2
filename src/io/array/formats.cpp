#include "io/array/formats.hpp"

#include <algorithm>

#include "io/array/bytes/bytes.hpp"

namespace enskog {
namespace {

bool contains(std::string_view bytes, std::string_view part) {
  return bytes.find(part) != std::string_view::npos;
}

/// Whether bytes can be text in one of the encodings that decode() knows.
bool is_text(std::string_view start) {
  if (start.starts_with("\xff\xfe") || start.starts_with("\xfe\xff") ||
      start.starts_with(std::string_view("\0\0\xfe\xff", 4))) {
    return true;
  }
  const auto is_control = [](unsigned char byte) { return byte > 0 && byte < '\t'; };
  // UTF-32 has three zeros for each letter.
  return std::none_of(start.begin(), start.end(), is_control) &&
         !contains(start, std::string_view("\0\0\0\0", 4));
}

/// Names the way out for formats that are known, but not read.
void refuse_known(const std::filesystem::path& file, std::string_view start) {
  const auto refuse = [&](const char* cause) {
    throw input_error("cannot read {}: {}", file.string(), cause);
  };
  if (contains(start, "FoamFile")) throw not_a_grid(file, "part of an OpenFOAM case");
  if (start.starts_with("MATLAB 5")) refuse("it is in MATLAB's older format: save it with -v7.3");
  if (start.starts_with("\x1f\x8b")) refuse("it is compressed with gzip: unpack it first");
  if (start.starts_with("#!TDV")) refuse("it is a binary Tecplot file: save it as ASCII points");
  if (start.starts_with("\xff\xd8\xff") || start.starts_with("GIF8")) {
    refuse("of pictures, only PNG and TIFF are read: save it as one of those");
  }
  if (contains(start, "<Xdmf")) refuse("it is an XDMF list: name the HDF5 file that it refers to");
  if (lower(file.extension().string()) == ".stl") {
    refuse("it is a surface, which holds no arrays: give it as `surface_from`");
  }
}

}  // namespace

Error needs_library(const std::filesystem::path& file, std::string_view library,
                    std::string_view package) {
  return input_error(
      "cannot read {}: it needs {}, which this build of Enskog lacks. Install that (Debian: {}) "
      "and build again",
      file.string(), library, package);
}

Error not_a_grid(const std::filesystem::path& file, std::string_view what) {
  return input_error(
      "{} is {}, but only rectilinear grids are read: sample it onto a grid first, with the lines "
      "of PyVista under \"Unstructured meshes\" in docs/formats.md",
      file.string(), what);
}

std::unique_ptr<ArrayFile> open_arrays(const std::filesystem::path& file,
                                       const OpenOptions& options) {
  const std::string extension = lower(file.extension().string());
  std::error_code failure;
  if (extension == ".foam" || exists(file / "system" / "controlDict", failure)) {
    throw not_a_grid(file, "an OpenFOAM case");
  }
  if (is_directory(file, failure)) return open_picture_folder(file);
  FileBytes bytes(file);
  if (bytes.size() == 0) throw input_error("cannot read {}: it is empty", file.string());
  const std::string start = bytes.text_at(0, std::min<std::uint64_t>(bytes.size(), 1024));
  using namespace std::string_view_literals;
  const auto starts = [&](std::string_view mark) { return start.starts_with(mark); };
  // Raw values may begin with a short mark by chance, so the long ones come first.
  if (starts("\x93NUMPY")) return open_npy(file);
  if (starts("\x89PNG")) return open_png(file);
  if (is_hdf5(file)) return open_hdf5(file, starts("MATLAB"));
  if (contains(start, "<VTKFile") || contains(lower(start.substr(0, 32)), "# vtk datafile")) {
    return open_vtk(file, options);
  }
  if (extension == ".raw") return open_raw(file, options);
  if (starts("PK\3\4") || starts("PK\5\6")) return open_npz(file);
  if (starts("CDF\1") || starts("CDF\2") || starts("CDF\5")) {
    return open_classic_netcdf(file);
  }
  if (starts("II*\0"sv) || starts("MM\0*"sv) || starts("II+\0"sv) || starts("MM\0+"sv)) {
    return open_tiff(file, options);
  }
  refuse_known(file, start);
  if (starts("<?xml")) return open_vtk(file, options);
  if (is_text(start)) {
    if (auto numbers = open_bare_numbers(file, options)) return numbers;
    return open_columns(file, options);
  }
  if (!options.raw_type.empty() || extension == ".bin") return open_raw(file, options);
  throw input_error(
      "cannot read {}: it is not HDF5, NetCDF, NumPy, VTK, TIFF, PNG or column text. If it holds "
      "bare values, give `raw_type` and `size`",
      file.string());
}

}  // namespace enskog
