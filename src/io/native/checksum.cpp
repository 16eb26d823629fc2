#include "io/native/checksum.hpp"

#include <bit>
#include <iomanip>
#include <sstream>

#include "base/hash.hpp"

namespace enskog {
namespace {

constexpr std::string_view dataset_suffix = "_checksum";

std::string hexadecimal(std::uint64_t sum) { return text("{:016x}", sum); }

std::vector<std::string> sealed_keys(const Header& header) {
  std::istringstream list(header.word("checksummed"));
  std::vector<std::string> keys;
  for (std::string key; list >> key;) keys.push_back(key);
  return keys;
}

std::string attribute_checksum(const Header& header) {
  std::uint64_t position = 0;
  std::uint64_t sum = 0;
  const auto add = [&](std::uint64_t word) { sum += mixed_word(position++, word); };
  const auto add_text = [&](const std::string& letters) {
    add(letters.size());
    for (const unsigned char letter : letters) add(letter);
  };
  for (const std::string& key : sealed_keys(header)) {
    if (!header.has(key)) throw altered(header, "the attribute " + key + " is missing");
    add_text(key);
    const Attribute& value = header.attributes.at(key);
    if (std::holds_alternative<std::string>(value)) {
      add_text(header.word(key));
      continue;
    }
    const auto* many = std::get_if<Numbers>(&value);
    const Numbers numbers = header.numbers(key, many == nullptr ? 1 : many->size());
    add(numbers.size());
    for (const double number : numbers) add(std::bit_cast<std::uint64_t>(number));
  }
  return hexadecimal(sum);
}

}  // namespace

void Checksum::add(const Block& slab, std::span<const double> values) {
  std::uint64_t sum = 0;
  for_each_pair(slab.count, placement_in(shape_, slab), {0, strides_of(slab.count)},
                [&](std::uint64_t position, std::size_t offset) {
                  sum += mixed_word(position, std::bit_cast<std::uint64_t>(values[offset]));
                });
  sum_ += sum;
}

std::string Checksum::total(MPI_Comm comm) const {
  // MPI may saturate a sum that overflows, so the halves are added apart.
  std::array<std::uint64_t, 2> halves{sum_ >> 32U, sum_ & 0xffffffffU};
  MPI_Allreduce(MPI_IN_PLACE, halves.data(), 2, MPI_UINT64_T, MPI_SUM, comm);
  std::uint64_t sum = (halves[0] << 32U) + halves[1];
  std::uint64_t position = product(shape_);
  for (const std::uint64_t length : shape_) sum += mixed_word(position++, length);
  return hexadecimal(sum);
}

std::string checksum_key(const std::string& dataset) {
  return text("{}{}", dataset.substr(dataset.starts_with('/') ? 1 : 0), dataset_suffix);
}

std::uint64_t digest_of_fields(const Attributes& attributes) {
  std::uint64_t digest = 0;
  for (const char* dataset : {"density", "velocity"}) {
    const auto found = attributes.find(checksum_key(dataset));
    const auto* word =
        found == attributes.end() ? nullptr : std::get_if<std::string>(&found->second);
    if (word != nullptr) digest += mixed_text(*word);
  }
  return digest;
}

void seal(Attributes& attributes) {
  std::string keys;
  for (const auto& [key, value] : attributes) keys += (keys.empty() ? "" : " ") + key;
  attributes["checksummed"] = keys;
  attributes["checksum"] = attribute_checksum({{}, attributes});
}

void verify_attributes(const Header& header) {
  if (header.has("checksum") && attribute_checksum(header) != header.word("checksum")) {
    throw altered(header, "its attributes do not match their checksum");
  }
}

std::vector<std::string> sealed_datasets(const Header& header) {
  std::vector<std::string> datasets;
  if (!header.has("checksum")) return datasets;
  for (const std::string& key : sealed_keys(header)) {
    if (key.ends_with(dataset_suffix)) {
      datasets.push_back("/" + key.substr(0, key.size() - dataset_suffix.size()));
    }
  }
  return datasets;
}

void verify_dataset(MPI_Comm comm, const Header& header, const std::string& dataset,
                    const Checksum& checksum) {
  const std::string key = checksum_key(dataset);
  if (header.has("checksum") && header.has(key) && checksum.total(comm) != header.word(key)) {
    throw altered(header, dataset + " does not match its checksum");
  }
}

Error altered(const Header& header, const std::string& finding) {
  return input_error(
      "{} is damaged or was altered: {}. If you edited it on purpose, delete its root attribute "
      "\"checksum\"",
      header.file.string(), finding);
}

}  // namespace enskog
