#include "io/array/image/tiff_stack.hpp"

#include <algorithm>
#include <cstdlib>
#include <utility>
#include <vector>

#include "base/text.hpp"

namespace enskog {
namespace {

/// A letter and a length for each axis of the pages, slowest first.
using PageAxes = std::vector<std::pair<char, std::uint64_t>>;

/// What follows a key, up to a closing mark.
std::string stated_text(const std::string& description, const std::string& key, char closing) {
  const std::size_t at = description.find(key);
  if (at == std::string::npos) return "";
  const std::size_t first = at + key.size();
  return description.substr(first, description.find(closing, first) - first);
}

std::uint64_t length_in(const std::string& word) {
  return std::max<std::uint64_t>(std::strtoull(word.c_str(), nullptr, 10), 1);
}

PageAxes imagej_axes(const std::string& description) {
  const auto stated = [&](const char* key) {
    return length_in(stated_text(description, text("\n{}=", key), '\n'));
  };
  if (stated("frames") == 1 && stated("channels") == 1) return {{'Z', stated("images")}};
  return {{'T', stated("frames")}, {'Z', stated("slices")}, {'C', stated("channels")}};
}

PageAxes ome_axes(const std::string& description, bool is_colour) {
  PageAxes axes;
  for (const char letter : stated_text(description, " DimensionOrder=\"XY", '"')) {
    // OME counts the samples of a colour as channels.
    if (letter == 'C' && is_colour) continue;
    axes.insert(axes.begin(),
                {letter, length_in(stated_text(description, text(" Size{}=\"", letter), '"'))});
  }
  return axes;
}

PageAxes tifffile_axes(const std::string& description, std::uint64_t of_image) {
  const std::vector<std::string> lengths = split(stated_text(description, "[", ']'), ',');
  std::string letters = stated_text(description, R"("axes": ")", '"');
  if (letters.size() != lengths.size()) letters.assign(lengths.size(), 'Q');
  PageAxes axes;
  for (std::size_t i = 0; i < lengths.size(); ++i)
    axes.emplace_back(letters[i], length_in(lengths[i]));
  // The last axes are those of one image.
  for (; of_image > 1 && !axes.empty() && of_image % axes.back().second == 0; axes.pop_back())
    of_image /= axes.back().second;
  return of_image == 1 ? axes : PageAxes{};
}

}  // namespace

TiffStack tiff_stack(const std::string& description, std::uint64_t images, std::uint64_t pixels,
                     std::uint64_t samples) {
  PageAxes axes;
  if (description.starts_with("ImageJ")) {
    axes = imagej_axes(description);
  } else if (description.starts_with("{\"shape\"")) {
    axes = tifffile_axes(description, pixels * samples);
  } else if (description.find("<OME") != std::string::npos) {
    axes = ome_axes(description, samples > 1);
    // Each file of a series describes the whole of it.
    double stated = 1.0;
    for (const auto& axis : axes) stated *= static_cast<double>(axis.second);
    if (stated > static_cast<double>(images)) axes.clear();
  }
  std::erase_if(axes, [](const auto& axis) { return axis.second == 1; });
  // Unless it is told otherwise, tifffile calls the slices of an ImageJ stack channels. No picture
  // has more of those than its colours and its opacity.
  constexpr std::uint64_t most_channels = 4;
  if (axes.size() == 1 && axes[0].first == 'C' && axes[0].second > most_channels)
    axes[0].first = 'Z';

  TiffStack stack;
  std::uint64_t stride = 1;
  for (std::size_t i = axes.size(); i-- > 0;) {
    const auto [letter, length] = axes[i];
    // Of two axes without a meaning the slower is time, as in other formats.
    const bool is_time = letter == 'T' || (letter != 'C' && stack.slices.length > 1);
    TiffStack::Run& run = is_time ? stack.times : (letter == 'C' ? stack.channels : stack.slices);
    if (run.length > 1) stack.flaw = "its pages have more axes than slices, channels and times";
    run = {length, stride};
    stride *= length;
  }
  // Pages that were appended one by one each describe only themselves.
  if (stack.images() < static_cast<double>(images)) {
    if (stack.times.length > 1 || stack.channels.length > 1) stack.flaw = "it holds several stacks";
    stack.slices = {images, 1};
  }
  return stack;
}

}  // namespace enskog
