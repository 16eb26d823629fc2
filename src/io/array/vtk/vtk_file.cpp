#include <algorithm>
#include <climits>
#include <cmath>
#include <map>

#include "base/indexing.hpp"
#include "io/array/flat_file.hpp"
#include "io/array/formats.hpp"
#include "io/array/vtk/assembly.hpp"

namespace enskog::vtk {
namespace {

/// The array that marks a piece's copies of its neighbours' points or cells, by its lowest bit,
/// and those that are hidden.
constexpr std::string_view ghost_marks = "vtkGhostType";

const Data* find_data(const Piece& piece, std::string_view name, bool on_cells) {
  const auto found = std::find_if(piece.arrays.begin(), piece.arrays.end(), [&](const Data& data) {
    return data.name == name && data.on_cells == on_cells && data.open;
  });
  return found == piece.arrays.end() ? nullptr : &*found;
}

/// Any VTK file as arrays of shape (nz, ny, nx) or (nz, ny, nx, components) on one grid. A node
/// that no block holds is NaN.
class VtkFile final : public FlatFile {
 public:
  VtkFile(const std::filesystem::path& file, const OpenOptions& options)
      : FlatFile(file, FileKind::vtk) {
    Frame frame = read_frame(file, options.frame);
    listed_ = std::move(frame.listed_files);
    whole_ = assemble(file, std::move(frame.grids));
    if (whole_.parts.empty() || pieces_of(whole_.parts.front().part).empty()) {
      throw damaged(file, "it holds no piece of its grid");
    }
    const Piece& first = pieces_of(whole_.parts.front().part).front();
    std::array<Dimension, 3> cells;
    std::transform(whole_.axes.begin(), whole_.axes.end(), cells.begin(), cell_centres);
    for (const Data& data : first.arrays) {
      if (data.name == ghost_marks) continue;
      const bool has_twin = data.on_cells && find_data(first, data.name, false) != nullptr;
      const std::string name = data.name.empty() ? "data" : data.name;
      const std::array<Dimension, 3>& axes = data.on_cells ? cells : whole_.axes;
      Array& array = add(has_twin ? name + "_cells" : name, {});
      array.dimensions.assign(axes.rbegin(), axes.rend());
      for (const Dimension& axis : array.dimensions)
        array.shape.push_back(axis.coordinates->size());
      if (data.components > 1) {
        array.shape.push_back(data.components);
        array.dimensions.push_back({'q'});
      }
      array.times = frame.times;
      if (!data.open) array.failure = array.label() + " holds bits or text: save it as numbers";
      variables_.push_back(&data);
    }
  }

  [[nodiscard]] std::vector<std::filesystem::path> listed_files() const override { return listed_; }
  [[nodiscard]] bool has_index() const override { return true; }
  void release() override { open_.clear(); }

 private:
  /// The nodes that a piece gives to a block. The boxes are in the indices of the whole.
  struct Share {
    const Part* part;
    const Piece* piece;
    Box held;    ///< all that the piece stores
    Box common;  ///< what is wanted of it
  };

  /// Reads a part's list of pieces, and checks that each array is whole.
  static const std::vector<Piece>& pieces_of(Part& part) {
    if (part.pieces) return *part.pieces;
    std::vector<Piece> pieces = read_pieces(part.file);
    for (const Piece& piece : pieces) {
      for (const Data& data : piece.arrays) {
        if (data.open) data.open();
      }
    }
    return part.pieces.emplace(std::move(pieces));
  }

  std::vector<Share> shares_of(const Box& wanted, bool on_cells) {
    // Along an axis that is not flat, a piece with one layer of points has no cells.
    const auto samples = [&](Box points) {
      for (int axis = 0; axis < 3; ++axis) {
        if (on_cells && whole_.size[axis] > 1) --points.extent[axis];
      }
      return points;
    };
    std::vector<Share> shares;
    for (PlacedPart& placed : whole_.parts) {
      const Box used = intersection(samples(placed.used), wanted);
      if (used.nodes() == 0) continue;
      for (const Piece& piece : pieces_of(placed.part)) {
        const Box held = samples({piece.extent.offset + placed.shift, piece.extent.extent});
        const Box common = intersection(held, used);
        if (common.nodes() > 0) shares.push_back({&placed.part, &piece, held, common});
      }
    }
    return shares;
  }

  /// With NaN at hidden points or cells. A mask keeps its values there, as it may say why they are.
  void read_visible(const Share& share, const Data& data, std::uint64_t first_component,
                    std::uint64_t components, std::span<double> values) {
    read_share(share, data, first_component, components, values);
    const Data* marks = find_data(*share.piece, ghost_marks, data.on_cells);
    const std::string name = lower(data.name);
    if (marks == nullptr || name.find("solid") != std::string::npos || name.ends_with("mask"))
      return;
    Numbers ghosts(share.common.nodes());
    read_share(share, *marks, 0, 1, ghosts);
    // HIDDENCELL and HIDDENPOINT of vtkDataSetAttributes.
    const double bit = data.on_cells ? 32.0 : 2.0;
    for (std::size_t node = 0; node < ghosts.size(); ++node) {
      if (std::fmod(ghosts[node], 2 * bit) >= bit)
        std::fill_n(&values[node * components], components, NAN);
    }
  }

  void read_share(const Share& share, const Data& data, std::uint64_t first_component,
                  std::uint64_t components, std::span<double> values) {
    // Systems allow a process about a thousand open files.
    constexpr std::size_t most_open = 200;
    if (open_.size() >= most_open) open_.clear();
    if (!open_.contains(&data)) open_.emplace(&data, data.open());
    Shape shape;
    Block block;
    for (int axis = 2; axis >= 0; --axis) {
      shape.push_back(share.held.extent[axis]);
      block.start.push_back(share.common.offset[axis] - share.held.offset[axis]);
      block.count.push_back(share.common.extent[axis]);
    }
    shape.push_back(data.components);
    block.start.push_back(first_component);
    block.count.push_back(components);
    open_.at(&data).read(shape, block, values);
    if (data.scale == 1.0) return;
    for (double& value : values) value = std::round(value * data.scale);
  }

  /// How far a node lies inside its piece, from the faces that the piece shares with others.
  static int depth_in(const Box& held, const Index3& at, const Shape& shape) {
    int depth = INT_MAX;
    for (int axis = 0; axis < 3; ++axis) {
      const int end = held.offset[axis] + held.extent[axis];
      if (held.offset[axis] > 0) depth = std::min(depth, at[axis] - held.offset[axis]);
      if (end < static_cast<int>(shape[2 - axis])) depth = std::min(depth, end - 1 - at[axis]);
    }
    return depth;
  }

  void read_block(std::size_t index, const Block& block, std::span<double> values) override {
    const Data& variable = *variables_[index];
    Box wanted;
    for (int axis = 0; axis < 3; ++axis) {
      wanted.offset[axis] = static_cast<int>(block.start[2 - axis]);
      wanted.extent[axis] = static_cast<int>(block.count[2 - axis]);
    }
    const std::uint64_t first = variable.components > 1 ? block.start[3] : 0;
    const std::uint64_t count = variable.components > 1 ? block.count[3] : 1;
    const auto data_of = [&](const Share& share) -> const Data& {
      const Data* data = find_data(*share.piece, variable.name, variable.on_cells);
      if (data != nullptr && data->components == variable.components) return *data;
      throw damaged(share.part->file, "a piece lacks the array {}", in_quotes(variable.name));
    };
    const std::vector<Share> shares = shares_of(wanted, variable.on_cells);
    if (shares.size() == 1 && shares.front().common.nodes() == wanted.nodes()) {
      return read_visible(shares.front(), data_of(shares.front()), first, count, values);
    }

    // Where pieces overlap, a node comes from its owner: not a ghost, and deepest inside.
    std::fill(values.begin(), values.end(), NAN);
    std::vector<int> best(wanted.nodes(), INT_MIN);
    Numbers own;
    for (const Share& share : shares) {
      own.resize(share.common.nodes() * count);
      read_visible(share, data_of(share), first, count, own);
      const Data* marks = find_data(*share.piece, ghost_marks, variable.on_cells);
      Numbers ghosts(marks != nullptr ? share.common.nodes() : 0);
      if (marks != nullptr) read_share(share, *marks, 0, 1, ghosts);
      std::size_t from = 0;
      for_each_position(share.common, [&](const Index3& at) {
        const Index3 local = at - wanted.offset;
        const std::size_t node = wanted.index(local[0], local[1], local[2]);
        const bool is_ghost = marks != nullptr && std::fmod(ghosts[from], 2.0) == 1.0;
        const int depth = is_ghost ? -1 : depth_in(share.held, at, added(index).shape);
        if (depth > best[node]) {
          best[node] = depth;
          std::copy_n(&own[from * count], count, &values[node * count]);
        }
        ++from;
      });
    }
  }

  std::vector<std::filesystem::path> listed_;
  Assembly whole_;
  /// The arrays of the first piece, which stand for those of all.
  std::vector<const Data*> variables_;
  std::map<const Data*, Stored> open_;
};

}  // namespace
}  // namespace enskog::vtk

std::unique_ptr<enskog::ArrayFile> enskog::open_vtk(const std::filesystem::path& file,
                                                    const OpenOptions& options) {
  return std::make_unique<vtk::VtkFile>(file, options);
}
