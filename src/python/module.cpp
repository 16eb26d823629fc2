#include "python/bindings.hpp"
#include "python/interpreter.hpp"
#include "simulation/settings/table.hpp"

// NOLINTNEXTLINE: the macro's code is nanobind's.
NB_MODULE(_core, module) {
  module.doc() = "The compiled part of Enskog. Use it through the package enskog.";
  module.attr("version") = ENSKOG_PACKAGE_VERSION;
  // An array that a notebook or a traceback still holds at exit is no leak.
  nanobind::set_leak_warnings(false);
  nanobind::list settings;
  nanobind::list of_a_run;
  for (const enskog::Setting& setting : enskog::case_settings()) {
    const nanobind::str name(setting.name.data(), setting.name.size());
    settings.append(name);
    if (setting.topic == enskog::Topic::running) of_a_run.append(name);
  }
  module.attr("settings") = settings;
  module.attr("settings_of_a_run") = of_a_run;
  nanobind::module_::import_("atexit").attr("register")(
      nanobind::cpp_function(enskog::python::end_calls_of_other_threads));
  enskog::python::translate_errors();
  enskog::python::bind_simulation(module);
  enskog::python::bind_general_lifting(module);
}
