#include <algorithm>
#include <cmath>
#include <map>
#include <set>

#include "io/array/formats.hpp"
#include "io/array/vtk/xml_outline.hpp"

namespace enskog::vtk {
namespace {

std::vector<Piece> pieces_in(const Outline& outline) {
  std::vector<Piece> pieces;
  for (const pugi::xml_node element : outline.body().children("Piece")) {
    const std::optional<Box> extent = outline.extent(element, "Extent");
    if (!extent) continue;
    Piece piece{*extent, {}};
    for (const bool on_cells : {false, true}) {
      const pugi::xml_node list = element.child(on_cells ? "CellData" : "PointData");
      for (const pugi::xml_node array : list.children("DataArray")) {
        piece.arrays.push_back(outline.data(array, samples_of(*extent, on_cells).nodes()));
        piece.arrays.back().on_cells = on_cells;
      }
    }
    pieces.push_back(std::move(piece));
  }
  return pieces;
}

/// Copies the coordinates of a .vtr file's pieces to their places in the grid's.
void gather_coordinates(const Outline& outline, const Box& extent, std::array<Numbers, 3>& lists) {
  for (const pugi::xml_node element : outline.body().children("Piece")) {
    const std::optional<Box> piece = outline.extent(element, "Extent");
    if (!piece) continue;
    pugi::xml_node array = element.child("Coordinates").child("DataArray");
    for (int axis = 0; axis < 3; ++axis, array = array.next_sibling("DataArray")) {
      const Data data = outline.data(array, piece->extent[axis]);
      const int first = piece->offset[axis] - extent.offset[axis];
      if (!data.open || data.components != 1 || first < 0 ||
          first + piece->extent[axis] > extent.extent[axis]) {
        throw damaged(outline.file(), "its coordinates do not fit its extent");
      }
      const Numbers values = read_coordinates(data.open(), piece->extent[axis]);
      std::copy(values.begin(), values.end(), lists[axis].begin() + first);
    }
  }
}

/// Finds the grids below a file, depth first.
class ListWalk {
 public:
  explicit ListWalk(std::string frame) : frame_(std::move(frame)) {}

  void add(const std::filesystem::path& file, int depth) {
    // A .pvd of .vtm files of .pvti files has depth 2.
    constexpr int deepest = 8;
    FileBytes bytes(file);
    if (!seen_.insert(canonical(file)).second || depth > deepest) {
      throw damaged(file, "it is listed twice, or by itself");
    }
    // The legacy format begins with #, perhaps after a byte-order mark.
    if (bytes.text_at(0, std::min<std::uint64_t>(bytes.size(), 4)).find('#') != std::string::npos) {
      found_.grids.push_back(read_legacy(file));
      return;
    }
    const Outline outline(file, Outline::Depth::image_header);
    const std::string type = outline.type();
    if (type == "Collection") {
      add_all(files_of_frame(outline), depth);
    } else if (type.starts_with("vtkMulti") || type.starts_with("vtkPartitioned")) {
      add_all(files_below(outline), depth);
    } else if (type.ends_with("ImageData") || type.ends_with("RectilinearGrid")) {
      add_grid(outline);
    } else {
      throw not_a_grid(file, "a VTK " + type);
    }
  }

  [[nodiscard]] Frame take() { return std::move(found_); }

 private:
  using Files = std::vector<std::filesystem::path>;

  void add_all(const Files& files, int depth) {
    for (const std::filesystem::path& file : files) add(file, depth + 1);
  }

  /// A file that an element names, from the folder of the list. Windows' separators count too.
  std::filesystem::path listed(const Outline& outline, pugi::xml_node element, const char* key) {
    const std::string name = replaced(element.attribute(key).value(), "\\", "/");
    return found_.listed_files.emplace_back(outline.file().parent_path() / name);
  }

  Files files_of_frame(const Outline& outline) {
    std::map<double, Files> frames;
    std::set<std::pair<double, std::string>> known;
    for (const pugi::xml_node element : outline.body().children("DataSet")) {
      const bool has_time = *element.attribute("timestep").value() != '\0';
      const double time = has_time ? outline.numbers(element, "timestep", 1).front() : 0.0;
      const std::filesystem::path file = listed(outline, element, "file");
      // A run that was resumed lists some files again.
      if (known.emplace(time, file.string()).second) frames[time].push_back(file);
    }
    if (frames.empty()) throw damaged(outline.file(), "it lists no files");
    if (frames.size() > 1 || found_.times.empty()) {
      found_.times.clear();
      for (const auto& frame : frames) found_.times.push_back(frame.first);
    }
    const std::size_t index = frame_index(frame_, frames.size(), outline.file());
    return std::next(frames.begin(), static_cast<std::ptrdiff_t>(index))->second;
  }

  Files files_below(const Outline& outline) {
    Files files;
    // find_node visits every element, at any depth and without recursion.
    outline.body().find_node([&](pugi::xml_node element) {
      if (*element.attribute("file").value() != '\0') {
        files.push_back(listed(outline, element, "file"));
      }
      return false;
    });
    return files;
  }

  void add_grid(const Outline& outline) {
    const pugi::xml_node body = outline.body();
    const std::optional<Box> extent = outline.extent(body, "WholeExtent");
    if (!extent) return;
    Grid grid{outline.file(), *extent};
    const bool is_parallel = outline.type().starts_with('P');
    if (!is_parallel) grid.parts.push_back({outline.file(), *extent});
    for (pugi::xml_node piece = body.child("Piece"); is_parallel && !piece.empty();
         piece = piece.next_sibling("Piece")) {
      if (const std::optional<Box> part = outline.extent(piece, "Extent")) {
        grid.parts.push_back({listed(outline, piece, "Source"), *part});
      }
    }
    if (outline.type().ends_with("ImageData")) {
      std::copy_n(outline.numbers(body, "Origin", 3, {0, 0, 0}).begin(), 3, grid.origin.begin());
      std::copy_n(outline.numbers(body, "Spacing", 3, {1, 1, 1}).begin(), 3, grid.spacing.begin());
      apply_directions(grid, outline.numbers(body, "Direction", 9, {1, 0, 0, 0, 1, 0, 0, 0, 1}));
    } else {
      std::array<Numbers, 3>& lists = grid.coordinates.emplace();
      for (int axis = 0; axis < 3; ++axis) lists[axis].assign(extent->extent[axis], NAN);
      for (Part& part : grid.parts) {
        std::optional<Outline> other;
        if (is_parallel) other.emplace(part.file, Outline::Depth::whole);
        gather_coordinates(other ? *other : outline, *extent, lists);
        part.pieces = pieces_in(other ? *other : outline);
      }
    }
    found_.grids.push_back(std::move(grid));
  }

  std::string frame_;
  Frame found_;
  std::set<std::filesystem::path> seen_;
};

}  // namespace

Frame read_frame(const std::filesystem::path& file, const std::string& frame) {
  ListWalk walk(frame);
  walk.add(file, 0);
  return walk.take();
}

std::vector<Piece> read_pieces(const std::filesystem::path& file) {
  const Outline outline(file, Outline::Depth::whole);
  if (outline.type() != "ImageData" && outline.type() != "RectilinearGrid") {
    throw damaged(file, "it is listed as a piece of a grid, but is a {}", outline.type());
  }
  return pieces_in(outline);
}

}  // namespace enskog::vtk
