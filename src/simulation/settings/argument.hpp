#pragma once

#include <span>
#include <string>
#include <string_view>

#include "simulation/settings/table.hpp"

namespace enskog {

/// The options that are no members of a Case, but belong to one command.
using OwnOptions = std::span<const Setting>;

/// "density-from" for the setting density_from.
std::string option_name(const Setting& setting);

/// Throws an input Error that gives the nearest valid name.
const Setting& find_option(std::string_view name, OwnOptions own);

/// An option as a user typed it.
struct Argument {
  const Setting* setting;
  std::string value;
  /// "case.ini:3", or empty on the command line.
  std::string place;

  /// "--omega" or "case.ini:3: omega", to begin a message.
  [[nodiscard]] std::string label() const;
  /// Sets its member. A mistake is an input Error that says where the argument stands.
  void apply_to(Case& description) const;
  void check() const;
};

/// Turns each setting that a message names in backquotes into its flag.
std::string with_flags(std::string_view message);

}  // namespace enskog
