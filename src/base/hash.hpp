#pragma once

#include <cstdint>
#include <string_view>

namespace enskog {

/// SplitMix64's output function. It is a bijection of the word, so one changed value always shows.
constexpr std::uint64_t mixed_word(std::uint64_t position, std::uint64_t word) {
  std::uint64_t z = word + ((position + 1) * 0x9e3779b97f4a7c15U);
  z = (z ^ (z >> 30U)) * 0xbf58476d1ce4e5b9U;
  z = (z ^ (z >> 27U)) * 0x94d049bb133111ebU;
  return z ^ (z >> 31U);
}

constexpr std::uint64_t mixed_text(std::string_view letters) {
  std::uint64_t hash = 0;
  for (const char letter : letters) hash = mixed_word(hash, static_cast<unsigned char>(letter));
  return hash;
}

}  // namespace enskog
