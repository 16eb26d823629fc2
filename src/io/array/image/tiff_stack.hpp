#pragma once

#include <cstdint>
#include <string>

namespace enskog {

/// What the pages of a TIFF file are. TIFF itself does not say, but ImageJ, OME and tifffile do in
/// the description of the first page.
struct TiffStack {
  /// The images along one axis of the stack, and how many pages lie between two of them.
  struct Run {
    std::uint64_t length = 1;
    std::uint64_t stride = 1;
  };

  Run times;
  Run channels;
  Run slices;
  /// Why the images are no volume. Empty if they are one.
  std::string flaw{};

  [[nodiscard]] double images() const {
    return static_cast<double>(times.length) * static_cast<double>(channels.length) *
           static_cast<double>(slices.length);
  }
};

/// `images` is the number that the file lists. The description may state more. Each has `pixels`
/// of `samples` values.
TiffStack tiff_stack(const std::string& description, std::uint64_t images, std::uint64_t pixels,
                     std::uint64_t samples);

}  // namespace enskog
