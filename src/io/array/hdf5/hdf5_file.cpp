#include <algorithm>
#include <array>

#include "io/array/conventions.hpp"
#include "io/array/formats.hpp"
#include "io/array/hdf5.hpp"
#include "io/array/hdf5/dimensions.hpp"
#include "io/array/hdf5/storage.hpp"
#include "io/array/hdf5/vtk_image.hpp"

namespace enskog {
namespace {

using hdf5::Handle;

/// Where a VTKHDF file has its arrays. They count as members of the root.
constexpr std::array vtk_groups{"/VTKHDF/PointData", "/VTKHDF/CellData"};

/// HDF5, and with it NetCDF-4, VTKHDF and MATLAB's version 7.3.
class Hdf5File final : public ArrayFile {
 public:
  Hdf5File(const std::filesystem::path& file, bool from_matlab)
      : guard_(Error::Kind::input, file.string() + " is damaged or cut short"),
        header_{file, {}},
        from_matlab_(from_matlab) {
    file_ = guard_.own(H5Fopen(file.c_str(), H5F_ACC_RDONLY, hdf5::reading_access(guard_)));
    header_.attributes = attributes_at(open("/"));
    if (H5Lexists(file_, "/VTKHDF", H5P_DEFAULT) <= 0) return;
    const Header image{file, attributes_at(open("/VTKHDF"))};
    if (!image.has("WholeExtent")) throw not_a_grid(file, "a VTKHDF file without an image");
    image_ = image;
  }

  [[nodiscard]] const Header& header() const override { return header_; }

  [[nodiscard]] Entry entry(const std::string& path) const override {
    if (path.empty()) return Entry::group;
    if (H5Lexists(file_, path.c_str(), H5P_DEFAULT) <= 0) return Entry::none;
    const Handle object = open(path);
    const H5I_type_t type = H5Iget_type(object);
    if (type == H5I_GROUP) return Entry::group;
    return type == H5I_DATASET && !is_bare_dimension(object) ? Entry::array : Entry::none;
  }

  [[nodiscard]] std::vector<std::string> members(const std::string& group) const override {
    std::vector<std::string> paths;
    if (image_ && group.empty()) {
      for (const char* inner : vtk_groups) {
        if (entry(inner) == Entry::group) std::ranges::move(members(inner), back_inserter(paths));
      }
      return paths;
    }
    const H5L_iterate_t collect = [](hid_t, const char* link, const auto*, void* list) {
      static_cast<std::vector<std::string>*>(list)->emplace_back(link);
      return herr_t{0};
    };
    // Asked to sort a damaged group's names itself, HDF5 1.10 frees pointers that it never set.
    guard_.check(
        H5Literate(open(group + "/"), H5_INDEX_NAME, H5_ITER_NATIVE, nullptr, collect, &paths));
    std::sort(paths.begin(), paths.end());
    for (std::string& path : paths) path.insert(0, group + "/");
    return paths;
  }

  [[nodiscard]] Array array(const std::string& path) const override {
    const Handle dataset = open(path);
    Array result{header_.file, path, hdf5::shape_of(guard_, dataset)};
    result.from_matlab = from_matlab_ || H5Aexists(dataset, "MATLAB_class") > 0;
    result.from_enskog = header_.has("enskog_version");
    if (result.from_enskog) return result;

    if (header_.has("_NCProperties") || H5Aexists(dataset, "_Netcdf4Coordinates") > 0) {
      result.kind = FileKind::netcdf;
    }
    result.dimensions = hdf5::read_dimensions(guard_, dataset, result.shape.size());
    const Attributes attributes = attributes_at(dataset);
    const auto is_real_range = [&](const auto& attribute) {
      if (!is_range_attribute(attribute.first)) return false;
      const Handle stored = guard_.own(H5Aopen(dataset, attribute.first.c_str(), H5P_DEFAULT));
      return H5Tget_class(guard_.own(H5Aget_type(stored))) == H5T_FLOAT;
    };
    apply_conventions(result, attributes, type_of(dataset),
                      std::any_of(attributes.begin(), attributes.end(), is_real_range));
    for (const std::string_view group : vtk_groups) {
      if (image_ && path.starts_with(group))
        hdf5::place_vtk_array(result, *image_, group == vtk_groups.back());
    }
    if (const std::string gap = hdf5::find_gap(guard_, dataset, result, sources_); !gap.empty()) {
      result.failure = text("{} {}", result.label(), gap);
    }
    return result;
  }

  void read(const std::string& path, const Block& block, std::span<double> values) override {
    const std::string label = header_.file.string() + ":" + path;
    if (path != open_path_) {
      open_path_.clear();
      dataset_ = open(path);
      check_readable(label);
      open_path_ = path;
      lacks_chunks_ = hdf5::lacks_chunks(guard_, dataset_, array(path).packing);
    }
    if (lacks_chunks_ && !hdf5::has_chunks_of(guard_, dataset_, block)) {
      throw input_error("{} was only partly written: this frame is incomplete", label);
    }
    const hdf5::Guard guard(Error::Kind::input, "cannot read " + label);
    if (block.count.empty() && values.size() == 1 && hdf5::shape_of(guard, dataset_).empty()) {
      guard.check(
          H5Dread(dataset_, H5T_NATIVE_DOUBLE, H5S_ALL, H5S_ALL, H5P_DEFAULT, values.data()));
      return;
    }
    const hdf5::Selection spaces = hdf5::select(guard, dataset_, block);
    guard.check(H5Dread(dataset_, H5T_NATIVE_DOUBLE, spaces.memory, spaces.file, H5P_DEFAULT,
                        values.data()));
  }

  [[nodiscard]] std::vector<std::filesystem::path> listed_files() const override {
    return {sources_.begin(), sources_.end()};
  }

 private:
  [[nodiscard]] Handle open(const std::string& path) const {
    Handle object(H5Oopen(file_, path.c_str(), H5P_DEFAULT));
    if (object >= 0) return object;
    if (const std::string target = hdf5::link_target(file_, path); !target.empty()) {
      throw input_error("{}:{} is a link to {}, which cannot be opened: put that back in its place",
                        header_.file.string(), path, target);
    }
    // The test above has cleared HDF5's account of the failure.
    return guard_.own(H5Oopen(file_, path.c_str(), H5P_DEFAULT));
  }

  [[nodiscard]] Attributes attributes_at(hid_t object) const {
    try {
      return hdf5::read_attributes(guard_, object);
    } catch (const Error& error) {
      // Only another program writes attributes that are too new.
      if (!hdf5::is_too_new(error.what())) throw;
      return {};
    }
  }

  /// NetCDF-4 keeps a dimension without coordinates as a dataset that is never written.
  [[nodiscard]] bool is_bare_dimension(hid_t dataset) const {
    if (H5Aexists(dataset, "NAME") <= 0) return false;
    const Header marks{header_.file, attributes_at(dataset)};
    const auto* mark =
        marks.has("NAME") ? std::get_if<std::string>(&marks.attributes.at("NAME")) : nullptr;
    return mark != nullptr && mark->starts_with("This is a netCDF dimension but not");
  }

  [[nodiscard]] NumberType type_of(hid_t dataset) const {
    const Handle type = guard_.own(H5Dget_type(dataset));
    if (H5Tget_class(type) != H5T_INTEGER) return {'f', H5Tget_size(type)};
    return {H5Tget_sign(type) == H5T_SGN_NONE ? 'u' : 'i', H5Tget_size(type)};
  }

  void check_readable(const std::string& label) const {
    const H5T_class_t kind = H5Tget_class(guard_.own(H5Dget_type(dataset_)));
    if (kind != H5T_FLOAT && kind != H5T_INTEGER && kind != H5T_ENUM) {
      throw input_error("{} does not hold real numbers", label);
    }
    const Handle creation = guard_.own(H5Dget_create_plist(dataset_));
    for (int i = 0; i < H5Pget_nfilters(creation); ++i) {
      std::array<char, 32> filter_name{};
      const H5Z_filter_t filter = H5Pget_filter2(creation, i, nullptr, nullptr, nullptr,
                                                 filter_name.size(), filter_name.data(), nullptr);
      if (H5Zfilter_avail(filter) > 0) continue;
      constexpr H5Z_filter_t lzf = 32000;
      throw input_error(
          "{} is compressed with {} (filter {}), which this HDF5 library lacks: save it with gzip "
          "or uncompressed, or point HDF5_PLUGIN_PATH at the filter",
          label, filter == lzf ? "LZF" : filter_name.data(), filter);
    }
  }

  hdf5::Guard guard_;
  Header header_;
  bool from_matlab_;
  Handle file_;
  /// The attributes of a VTKHDF file's image.
  std::optional<Header> image_;
  /// The dataset last read stays open, and with it its cache of chunks.
  Handle dataset_;
  std::string open_path_;
  bool lacks_chunks_ = false;
  /// The files that hold the arrays that were asked about.
  mutable hdf5::Sources sources_;
};

}  // namespace

bool is_hdf5(const std::filesystem::path& file) {
  // The signature lies at 0, or after a user's block of 512, 1024, 2048... bytes.
  FileBytes bytes(file);
  for (std::uint64_t at = 0; at + 8 <= bytes.size(); at = std::max<std::uint64_t>(512, 2 * at)) {
    if (bytes.text_at(at, 8) == "\x89HDF\r\n\x1a\n") return true;
  }
  return false;
}

std::unique_ptr<ArrayFile> open_hdf5(const std::filesystem::path& file, bool from_matlab) {
  return std::make_unique<Hdf5File>(file, from_matlab);
}

}  // namespace enskog
