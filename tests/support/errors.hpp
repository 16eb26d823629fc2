#pragma once

#include <gmock/gmock.h>

#include <string>

#include "enskog/parallel/error.hpp"

namespace enskog::test {

/// Matches a callable that throws an Error of this kind with these words in its message.
inline auto fails_with(Error::Kind kind, const std::string& words) {
  return testing::Throws<Error>(
      testing::AllOf(testing::Property(&Error::kind, kind),
                     testing::Property(&Error::what, testing::HasSubstr(words))));
}

inline auto is_refused(const std::string& words) { return fails_with(Error::Kind::input, words); }

}  // namespace enskog::test
