// lift_for: three functions of Python's as an OwnModel.

#include <nanobind/stl/array.h>
#include <nanobind/stl/optional.h>

#include <algorithm>
#include <cstdint>
#include <memory>
#include <utility>

#include "coupling/own_model.hpp"
#include "parallel/collective.hpp"
#include "python/bindings.hpp"
#include "python/conversions.hpp"
#include "python/interpreter.hpp"

namespace enskog::python {
namespace {

using Doubles = nb::ndarray<const double, nb::c_contig, nb::device::cpu>;
using Flags = nb::ndarray<const std::uint8_t, nb::c_contig, nb::device::cpu>;

void copy_array(const Doubles& array, Field& field) {
  if (array.size() != field.components() * field.nodes()) {
    throw input_error("an array has {} values in place of {}", array.size(),
                      field.components() * field.nodes());
  }
  for (int k = 0; k < field.components(); ++k) {
    std::copy_n(array.data() + (k * field.nodes()), field.nodes(), field[k].data());
  }
}

/// The package has wrapped the function, so it returns contiguous doubles of the right shape. It
/// gets a copy, which it may change or keep.
auto of_whole_arrays(nb::handle function, const BoxShape& shape) {
  return [function, shape](const Field& from, Field& to) {
    in_python([&] {
      const nb::object argument = view_of(from, shape, function).attr("copy")();
      copy_array(nb::cast<Doubles>(function(argument)), to);
    });
  };
}

LiftOptions general_options(const Case& description) {
  LiftOptions options;
  options.method = description.method.value_or(options.method);
  options.tolerance = description.tolerance.value_or(options.tolerance);
  if (description.cr_order) options.cr_order = static_cast<int>(*description.cr_order);
  options.solver = description.solver;
  options.error_map = description.error_map.value_or(false);
  return options;
}

/// Returns the state, the report and the warnings.
nb::tuple lift_for(const Doubles& fields, int components, const nb::tuple& functions,
                   const Flags& kinds, std::array<bool, 3> bounded, Index3 offset,
                   const nb::list& settings, std::optional<int> comm) {
  const LiftOptions options = general_options(to_case(settings));
  const BoxShape shape{static_cast<int>(fields.ndim()) - 1, grid_size(fields, 1)};
  OwnModel model{.box = {offset, shape.extent},
                 .bounded = bounded,
                 .components = components,
                 .step = [step = of_whole_arrays(functions[0], shape)](Field& f) { step(f, f); },
                 .equilibrium = of_whole_arrays(functions[1], shape),
                 .restrict = of_whole_arrays(functions[2], shape)};
  if (const nb::handle rewind = functions[3]; !rewind.is_none()) {
    model.rewind = [rewind] { in_python([&] { rewind(); }); };
  }
  for (const auto kind : std::span(kinds.data(), kinds.size())) {
    model.kinds.push_back(static_cast<NodeKind>(kind));
  }
  Lifted result;
  in_library([&] {
    MPI_Comm ranks = communicator(comm);
    Field given;
    agree(ranks, [&] { given = Field(static_cast<int>(fields.shape(0)), model.box.nodes()); });
    copy_array(fields, given);
    result = lift_own_model(ranks, model, std::move(given), options);
  });
  nb::list warnings;
  for (const std::string& warning : result.report.warnings) warnings.append(to_text(warning));
  return nb::make_tuple(to_array(std::make_shared<Field>(std::move(result.state)), shape),
                        to_dict(result.report, shape), warnings);
}

}  // namespace

void bind_general_lifting(nb::module_& module) {
  module.def("lift_for", lift_for, nb::arg("fields"), nb::arg("components"), nb::arg("functions"),
             nb::arg("kinds"), nb::arg("bounded"), nb::arg("offset"), nb::arg("settings"),
             nb::arg("comm").none());
}

}  // namespace enskog::python
