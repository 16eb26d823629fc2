#include "simulation/setup/method_choice.hpp"

#include "base/errors.hpp"
#include "enskog/io/coefficients.hpp"
#include "lifting/method_names.hpp"
#include "simulation/settings/case_checks.hpp"
#include "simulation/settings/table.hpp"

namespace enskog {
namespace {

/// The options of a method that finds its own coefficients, or needs none.
LiftOptions options_for(Method method, const Case& description, Journal& journal) {
  const auto narrowed = [](const std::optional<std::int64_t>& value) {
    return value ? std::optional(static_cast<int>(*value)) : std::nullopt;
  };
  LiftOptions lifting;
  lifting.method = method;
  const bool runs = method == Method::cr || method == Method::nce;
  if (method == Method::ce || method == Method::nce)
    lifting.order = narrowed(journal.use(description.order));
  if (runs) {
    lifting.cr_order = narrowed(journal.use(description.cr_order));
    lifting.smooth = journal.use(description.smooth).value_or(lifting.smooth);
    lifting.solver = journal.use(description.solver);
  }
  if (method == Method::automatic) {
    lifting.tolerance = journal.use(description.tolerance).value_or(lifting.tolerance);
    lifting.error_map = journal.use(description.error_map).value_or(false);
  }
  if (method == Method::nce) {
    lifting.cross_terms = journal.use(description.cross_terms).value_or(lifting.cross_terms);
    lifting.fit_on = journal.use(description.fit_on).value_or(lifting.fit_on);
  }
  return lifting;
}

bool has_no_coefficients(std::optional<Method> method) {
  return method == Method::cr || method == Method::equilibrium;
}

}  // namespace

LiftOptions lifting_options(MPI_Comm comm, const Case& description, const Model& model,
                            Journal& journal) {
  const std::optional<Method> method = journal.use(description.method);
  const bool method_is_explicit = is_explicit(description, "method");
  const bool method_wins = (has_no_coefficients(method) || method == Method::automatic) &&
                           method_is_explicit && !is_explicit(description, "coefficients");
  if (description.coefficients.empty() || method_wins)
    return options_for(method.value_or(Method::automatic), description, journal);

  require_distinct(description, "coefficients", "output");
  const bool are_equals = method && method_is_explicit == is_explicit(description, "coefficients");
  if (are_equals && has_no_coefficients(method))
    throw input_error("`coefficients` are for `method` nce or ce, not {}", name(*method));
  if (are_equals && method == Method::automatic) {
    journal.warn(
        "`method` has no effect here, as auto takes no `coefficients`, and they are used: leave "
        "one of the two out");
  }
  LiftOptions lifting;
  lifting.method = method == Method::ce ? Method::ce : Method::nce;
  lifting.coefficients = load_coefficients(comm, journal.use(description.coefficients), model);
  return lifting;
}

LiftOptions fitting_options(const Case& description, Journal& journal) {
  const std::optional<Method> method = journal.use(description.method);
  // A default method may be meant for lifting.
  if (method && is_explicit(description, "method")) {
    if (has_no_coefficients(method))
      throw input_error("`method` {} has no coefficients: fit nce or ce", name(*method));
    if (method == Method::automatic)
      journal.warn("`method` has no effect here, as auto has no coefficients: nce is fitted");
  }
  return options_for(method == Method::ce ? Method::ce : Method::nce, description, journal);
}

}  // namespace enskog
