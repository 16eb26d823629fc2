#include "io/input/array_group.hpp"

#include <algorithm>
#include <tuple>
#include <utility>

#include "io/input/coordinates.hpp"
#include "io/native/format.hpp"

namespace enskog {
namespace {

/// The file, and the path in it. A name with a colon of its own wins if such a file exists.
std::pair<std::string, std::string> split_source(const std::string& source) {
  std::error_code failure;
  if (std::filesystem::exists(source, failure)) return {source, ""};
  std::size_t colon = source.find(':');
  while (colon != std::string::npos && colon > 0 &&
         !std::filesystem::is_regular_file(source.substr(0, colon), failure)) {
    colon = source.find(':', colon + 1);
  }
  if (colon == std::string::npos) colon = source.rfind(":/");
  if (colon == std::string::npos) return {source, ""};
  std::string path = std::filesystem::path("/" + source.substr(colon + 1)).lexically_normal();
  if (path.ends_with('/')) path.pop_back();
  return {source.substr(0, colon), path};
}

}  // namespace

Opener::Opener(const InputOptions& options)
    : options_{options.frame, options.columns, options.raw_type, options.size,
               options.axes ? std::optional(options.axes == Axes::xyz) : std::nullopt},
      resamples_(options.resample.has_value()) {}

std::shared_ptr<ArrayFile> Opener::open(const std::filesystem::path& file) {
  if (const auto found = kept_.find(file); found != kept_.end()) return found->second;
  std::shared_ptr<ArrayFile> opened = open_arrays(file, options_);
  if (opened->has_index()) kept_[file] = opened;
  files_.insert(file);
  return opened;
}

void Opener::note_listed(const ArrayFile& file) {
  for (const std::filesystem::path& listed : file.listed_files()) files_.insert(listed);
}

ArrayGroup::ArrayGroup(Opener& opener, const std::string& source, const ArrayGroup* input) {
  std::filesystem::path name;
  std::tie(name, path_) = split_source(source);
  std::error_code failure;
  if (input != nullptr && path_.empty() && !name.empty() && !exists(name, failure)) {
    const std::optional<std::string> inside = input->path_of(source);
    if (!inside) throw input->lacks(source, "nor is there such a file");
    name.clear();
    path_ = *inside;
  }
  if (name.empty() && input != nullptr && !path_.empty() &&
      input->file().entry(path_) == ArrayFile::Entry::none)
    path_ = input->path_of(path_).value_or(path_);
  if (name.empty() && input != nullptr) name = input->file().header().file;
  if (name.empty()) throw input_error("{} names no file, and there is no `input`", source);
  label_ = Array{name, path_, {}}.label();
  file_ = opener.open(name);
  const std::string parent = path_.substr(0, path_.rfind('/'));
  const ArrayFile::Entry entry = file_->entry(path_);
  if (entry == ArrayFile::Entry::none) {
    members_ = file_->members(file_->entry(parent) == ArrayFile::Entry::group ? parent : "");
    label_ = name;
    throw lacks(path_, "check the path after the colon");
  }
  is_group_ = entry == ArrayFile::Entry::group;
  members_ = is_group_ ? file_->members(path_) : std::vector{path_};
  list_arrays();
  // The attributes of Enskog's own files place their nodes.
  if (!written_by_enskog(file_->header()) || opener.resamples()) {
    attach_coordinates(*file_, is_group_ ? path_ : parent, arrays_);
  }
  opener.note_listed(*file_);
  if (arrays_.size() == 1 && has_stock_name(arrays_.front())) is_group_ = false;
}

void ArrayGroup::list_arrays() {
  for (std::string& member : members_) {
    try {
      const ArrayFile::Entry entry = file_->entry(member);
      if (entry == ArrayFile::Entry::array) arrays_.push_back(file_->array(member));
      if (entry == ArrayFile::Entry::group) member += '/';
    } catch (const Error& error) {
      if (written_by_enskog(file_->header())) throw;
      arrays_.push_back(
          {.file = file_->header().file, .path = member, .shape = {}, .failure = error.what()});
    }
  }
}

std::optional<std::string> ArrayGroup::path_of(const std::string& name) const {
  std::string path = name.starts_with('/') ? name : "/" + name;
  if (is_group_ && file_->entry(path_ + path) != ArrayFile::Entry::none) return path_ + path;
  if (file_->entry(path) != ArrayFile::Entry::none) return path;
  for (const std::string& member : members_) {
    if (member.ends_with(path)) return member;
  }
  return std::nullopt;
}

std::vector<std::string> ArrayGroup::groups() const {
  std::vector<std::string> paths;
  for (const std::string& member : members_) {
    if (member.ends_with('/')) paths.push_back(member.substr(0, member.size() - 1));
  }
  return paths;
}

std::optional<Array> ArrayGroup::find(const Aliases& aliases, std::string_view option) const {
  const auto has_name = [&](const Array& array) { return is_called(array, aliases); };
  const bool by_name = std::any_of(arrays_.begin(), arrays_.end(), has_name);
  std::optional<Array> found;
  for (const Array& array : arrays_) {
    if (!(by_name ? has_name(array) : has_ending(array, aliases))) continue;
    if (found) {
      throw input_error("{} holds both {} and {}: choose one, as in {} {}", label_, found->path,
                        array.path, option, found->label());
    }
    found = array;
  }
  return found;
}

Error ArrayGroup::lacks(const std::string& what, const std::string& advice) const {
  constexpr std::size_t shown = 12;
  std::string list;
  for (std::size_t i = 0; i < std::min(members_.size(), shown); ++i) {
    list += (i == 0 ? " (it holds " : ", ") + members_[i];
  }
  if (members_.size() > shown) list += text(" and {} more", members_.size() - shown);
  return input_error("{} has no {}{}{}{}", label_, what, list, list.empty() ? ": " : "): ", advice);
}

}  // namespace enskog
