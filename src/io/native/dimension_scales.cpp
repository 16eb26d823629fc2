// The attributes are those of "HDF5 Dimension Scale Specification and Design Notes". Writing them
// at once spares the high-level library, which rewrites a scale's list for each dataset.

#include "io/native/dimension_scales.hpp"

#include <cstddef>
#include <map>

namespace enskog {
namespace {

/// An axis of a dataset that uses a scale.
struct ScaleUser {
  hobj_ref_t dataset;
  int axis;
};

void make_scale(const hdf5::Guard& guard, hid_t file, const std::string& name,
                std::uint64_t length) {
  const bool has_values = guard.check(H5Lexists(file, name.c_str(), H5P_DEFAULT)) > 0;
  const hdf5::Handle creation = guard.own(H5Pcreate(H5P_DATASET_CREATE));
  guard.check(H5Pset_fill_time(creation, H5D_FILL_TIME_NEVER));
  guard.check(H5Pset_obj_track_times(creation, false));
  const hdf5::Handle scale = guard.own(has_values ? H5Dopen2(file, name.c_str(), H5P_DEFAULT)
                                                  : H5Dcreate2(file, name.c_str(), H5T_NATIVE_UINT8,
                                                               hdf5::dataspace(guard, {length}),
                                                               H5P_DEFAULT, creation, H5P_DEFAULT));
  hdf5::write_attribute(guard, scale, "CLASS", std::string("DIMENSION_SCALE"));
  hdf5::write_attribute(
      guard, scale, "NAME",
      has_values ? name
                 : text("This is a netCDF dimension but not a netCDF variable.{:10}", length));
}

}  // namespace

void attach_dimension_scales(const hdf5::Guard& guard, hid_t file,
                             const std::vector<Dataset>& datasets) {
  const auto reference = [&](const std::string& name) {
    hobj_ref_t result = 0;
    guard.check(H5Rcreate(&result, file, name.c_str(), H5R_OBJECT, -1));
    return result;
  };
  const auto write_list = [&](const std::string& name, const char* key, hid_t in_file,
                              hid_t in_memory, const auto& items) {
    const hdf5::Handle dataset = guard.own(H5Dopen2(file, name.c_str(), H5P_DEFAULT));
    const hdf5::Handle attribute = guard.own(H5Acreate2(
        dataset, key, in_file, hdf5::dataspace(guard, {items.size()}), H5P_DEFAULT, H5P_DEFAULT));
    guard.check(H5Awrite(attribute, in_memory, items.data()));
  };
  std::map<std::string, std::vector<ScaleUser>> users;
  for (const Dataset& dataset : datasets) {
    const std::size_t rank = dataset.axes.size();
    std::vector<hobj_ref_t> scales(rank);
    std::vector<hvl_t> lists(rank);
    for (std::size_t i = 0; i < rank; ++i) {
      const std::string& axis = dataset.axes[i];
      if (users.try_emplace(axis).second) make_scale(guard, file, axis, dataset.shape[i]);
      if (axis == dataset.name) continue;
      users[axis].push_back({reference(dataset.name), static_cast<int>(i)});
      scales[i] = reference(axis);
      lists[i] = {1, &scales[i]};
    }
    if (rank == 0 || dataset.axes[0] == dataset.name) continue;
    const hdf5::Handle type = guard.own(H5Tvlen_create(H5T_STD_REF_OBJ));
    write_list(dataset.name, "DIMENSION_LIST", type, type, lists);
  }
  const hdf5::Handle user = guard.own(H5Tcreate(H5T_COMPOUND, sizeof(ScaleUser)));
  guard.check(H5Tinsert(user, "dataset", offsetof(ScaleUser, dataset), H5T_STD_REF_OBJ));
  guard.check(H5Tinsert(user, "dimension", offsetof(ScaleUser, axis), H5T_NATIVE_INT));
  const hdf5::Handle packed = guard.own(H5Tcopy(user));
  guard.check(H5Tpack(packed));
  for (const auto& [name, list] : users) {
    if (!list.empty()) write_list(name, "REFERENCE_LIST", packed, user, list);
  }
}

}  // namespace enskog
