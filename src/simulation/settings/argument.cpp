#include "simulation/settings/argument.hpp"

#include "base/errors.hpp"

namespace enskog {

std::string option_name(const Setting& setting) {
  return replaced(std::string(setting.name), "_", "-");
}

const Setting& find_option(std::string_view name, OwnOptions own) {
  try {
    return find_setting(name, own);
  } catch (const Error& error) {
    // The suggestion is spelt as a case file takes it.
    const std::string message = error.what();
    const std::size_t start = message.rfind(" `");
    throw input_error("{}{}", message.substr(0, start),
                      replaced(replaced(message.substr(start), "`", ""), "_", "-"));
  }
}

std::string Argument::label() const {
  return (place.empty() ? "--" : place + ": ") + option_name(*setting);
}

void Argument::apply_to(Case& description) const {
  try {
    assign(description, *setting, value);
  } catch (const Error& error) {
    throw input_error("{} {}: {}", label(), in_quotes(value), error.what());
  }
}

void Argument::check() const {
  Case scratch;
  apply_to(scratch);
}

std::string with_flags(std::string_view message) {
  std::string result(message);
  for (const Setting& setting : case_settings()) {
    if (result.find('`') == std::string::npos) break;
    result = replaced(std::move(result), text("`{}`", setting.name), "--" + option_name(setting));
  }
  return result;
}

}  // namespace enskog
