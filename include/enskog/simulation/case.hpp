#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <optional>
#include <set>
#include <string>
#include <variant>
#include <vector>

#include "enskog/geometry/boundaries.hpp"
#include "enskog/lifting/lift.hpp"
#include "enskog/model/model.hpp"

namespace enskog {

/// A value for each node of the whole grid, in the caller's memory. A rank reads only its own box.
struct NodeArray {
  const double* values = nullptr;
  /// The nodes along x, y and z.
  Index3 size{1, 1, 1};
  /// The distance in doubles between neighbours along x, y and z.
  std::array<std::ptrdiff_t, 3> strides{0, 0, 0};
  /// Keeps the values alive. Without it they must last until the simulation has its state.
  std::shared_ptr<const void> owner{};
};

/// A quantity on the grid, in physical units: nothing, a formula in x, y and z, or an array.
using Quantity = std::variant<std::monostate, std::string, NodeArray>;

/// Everything that describes a simulation. Each member is the program's option of the same name,
/// with _ for -, and docs/options.md gives its meaning and its default. An empty member is not
/// given. Set the members by name: later releases add more.
///
/// Messages name a member in backquotes, as in "give `density_from`".
struct Case {
  /// @name Files
  /// @{
  std::string input{};   ///< fields or a state: FILE or FILE:/group
  std::string output{};  ///< where Simulation::run() saves its result
  std::string report{};  ///< the program's JSON summary, which no other file may replace
  /// @}

  /// @name How to read the input
  /// An array is FILE, FILE:/name, or the name of an array of the input.
  /// @{
  std::string axes{};        ///< "zyx" or "xyz", slowest first
  std::string components{};  ///< "first" or "last"
  std::string density_from{};
  std::string pressure_from{};
  std::string velocity_from{};
  std::string velocity_x_from{};
  std::string velocity_y_from{};
  std::string velocity_z_from{};
  std::string solid_from{};
  std::string wall_velocity_from{};
  std::string solid_where{};  ///< a formula in the mask's value v
  std::string frame{};        ///< an index from 0, or "last"
  std::string missing{};      ///< "refuse", "solid" or "fill"
  std::string columns{};      ///< names, separated by commas
  std::string raw_type{};     ///< such as "uint8"
  std::optional<bool> resample{};
  std::string from{};         ///< the code that wrote the input, such as "openlb"
  std::string open_where{};   ///< a formula in the mask's value v
  std::string length_unit{};  ///< a factor, or a name such as "mm"
  /// @}

  /// @name Fields, in place of the input or on top of it
  /// @{
  std::vector<int> size{};
  Quantity density{};
  Quantity velocity_x{};
  Quantity velocity_y{};
  Quantity velocity_z{};
  Quantity solid{};  ///< non-zero at solid nodes
  /// @}

  /// @name Boundaries
  /// Their formulas may use the time t, except that of the surface.
  /// @{
  std::optional<Face> faces{};  ///< the kind of each face that is not given below
  std::optional<Face> x_min{};
  std::optional<Face> x_max{};
  std::optional<Face> y_min{};
  std::optional<Face> y_max{};
  std::optional<Face> z_min{};
  std::optional<Face> z_max{};
  Quantity inlet_velocity_x{};
  Quantity inlet_velocity_y{};
  Quantity inlet_velocity_z{};
  std::string outlet_pressure{};
  Quantity surface{};          ///< negative inside the solid; every rank reads all of an array
  std::string surface_from{};  ///< a closed STL file
  Quantity wall_velocity_x{};
  Quantity wall_velocity_y{};
  Quantity wall_velocity_z{};
  std::optional<double> surface_scale{};
  std::string surface_inside{};  ///< "solid" or "fluid"
  /// @}

  /// @name Model and units
  /// A file that Enskog wrote brings its own, and these override them.
  /// @{
  std::optional<VelocitySet> lattice{};
  std::optional<Equilibrium> equilibrium{};
  std::optional<Collision> collision{};
  std::optional<double> magic{};
  std::optional<double> smagorinsky{};
  std::optional<double> omega{};  ///< or one of the next two
  std::optional<double> viscosity{};
  std::optional<double> diffusivity{};
  std::vector<double> acceleration{};
  Quantity acceleration_x{};  ///< these three may vary, and take the place of `acceleration`
  Quantity acceleration_y{};
  Quantity acceleration_z{};
  std::optional<double> dx{};
  std::optional<double> dt{};
  std::optional<double> reference_density{};
  std::vector<double> origin{};
  std::optional<double> ambient_pressure{};
  /// @}

  /// @name The physics, from which the grid, the units and the steps follow
  /// @{
  std::string domain{};  ///< where the faces lie, as "0:2.2,0:0.41"
  std::optional<double> speed{};
  std::optional<double> length{};
  std::optional<double> resolution{};
  std::optional<double> mach{};
  std::optional<double> reynolds{};
  std::optional<double> area{};
  /// @}

  /// @name Before lifting
  /// @{
  std::optional<bool> project{};
  std::optional<std::int64_t> refine{};
  std::string refine_scaling{};  ///< "diffusive" or "acoustic"
  std::string mirror{};          ///< axes, as "x,y"
  std::optional<bool> clean{};
  /// @}

  /// @name Lifting
  /// See LiftOptions.
  /// @{
  std::optional<Method> method{};
  std::optional<double> tolerance{};
  std::optional<std::int64_t> order{};
  std::optional<std::int64_t> cr_order{};
  std::optional<Smooth> smooth{};
  std::optional<Solver> solver{};
  std::optional<bool> cross_terms{};
  std::optional<FitOn> fit_on{};
  std::string coefficients{};  ///< a file from save_coefficients()
  std::optional<bool> error_map{};
  /// @}

  /// @name Running
  /// @{
  std::optional<std::int64_t> steps{};
  std::optional<double> until_steady{};
  std::optional<std::int64_t> output_every{};
  std::string history{};
  std::optional<std::int64_t> history_every{};
  std::vector<std::vector<double>> probe{};  ///< the coordinates of each
  std::string force_where{};  ///< a formula that is non-zero at the walls whose force counts
  std::string checkpoint{};
  std::optional<std::int64_t> checkpoint_every{};
  std::optional<double> max_wall_time{};  ///< seconds from the making of the Simulation
  std::optional<bool> resume{};
  std::optional<Precision> precision{};
  std::vector<int> parts{};  ///< the ranks along each axis
  std::optional<double> end_time{};
  std::optional<double> average_from{};
  std::string write{};  ///< further arrays, as "vorticity,stress"
  std::string picture{};
  /// @}

  /// The names of the members that are only defaults, as the lines of a case file are to the
  /// command line. Such a formula gives way to an array of an input that is not a default itself,
  /// and such a method does not put a state's populations aside.
  std::set<std::string> defaults{};

  /// @name A scalar that the flow carries
  /// The formulas of its faces, walls and source may use the time t.
  /// @{
  std::optional<double> scalar_diffusivity{};  ///< turns it on
  Quantity scalar{};
  std::string scalar_from{};
  std::string scalar_x_min{};
  std::string scalar_x_max{};
  std::string scalar_y_min{};
  std::string scalar_y_max{};
  std::string scalar_z_min{};
  std::string scalar_z_max{};
  std::string scalar_wall{};
  std::string scalar_source{};
  std::vector<double> buoyancy{};
  std::optional<double> scalar_reference{};
  std::optional<bool> frozen_flow{};
  /// @}
};

}  // namespace enskog
