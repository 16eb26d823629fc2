#include "io/native/tables.hpp"

#include <cmath>
#include <limits>
#include <memory>
#include <utility>

#include "io/native/checksum.hpp"

namespace enskog {

Dataset table(MPI_Comm comm, std::string name, Shape shape, Storage storage, Numbers values) {
  const Block block = rank_of(comm) == 0 ? whole(shape) : Block{};
  const auto all = std::make_shared<const Numbers>(std::move(values));
  const auto part = [shape, all](const Block& slab, std::span<double>) {
    return std::span(*all).subspan(placement_in(shape, slab).first, slab.size());
  };
  return {std::move(name), shape, storage,
          {block},         part,  {index_axis(shape[0]), index_axis(shape[1])}};
}

Dataset direction_table(MPI_Comm comm, std::span<const Index3> directions, int dimension) {
  Numbers values;
  for (const Index3& c : directions) values.insert(values.end(), c.begin(), c.begin() + dimension);
  return table(comm, "velocities", {directions.size(), static_cast<std::uint64_t>(dimension)},
               Storage::int32, std::move(values));
}

Numbers read_rows(ArrayFile& file, const std::string& path, std::uint64_t columns) {
  if (file.entry(path) != ArrayFile::Entry::array) {
    throw input_error("{} lacks the dataset {}", file.header().file.string(), path);
  }
  const Array array = file.array(path);
  Numbers values = read_table(file, array);
  Checksum checksum(array.shape);
  checksum.add(whole(array.shape), values);
  verify_dataset(MPI_COMM_SELF, file.header(), path, checksum);
  if (array.shape.size() != 2 || array.shape[1] != columns) {
    throw input_error("{} has shape {}, but must have {} columns", array.label(),
                      shape_text(array.shape), columns);
  }
  return values;
}

std::vector<int> read_integer_rows(ArrayFile& file, const std::string& path,
                                   std::uint64_t columns) {
  // Three such numbers can be added without an overflow.
  constexpr int largest = std::numeric_limits<int>::max() / 4;
  std::vector<int> integers;
  for (const double value : read_rows(file, path, columns)) {
    if (value != std::floor(value) || std::abs(value) > largest) {
      throw input_error("{} holds {}, not a whole number in range", file.array(path).label(),
                        value);
    }
    integers.push_back(static_cast<int>(value));
  }
  return integers;
}

}  // namespace enskog
