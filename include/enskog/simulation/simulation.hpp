#pragma once

#include <mpi.h>

#include <cstddef>
#include <cstdint>
#include <filesystem>
#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <utility>
#include <variant>
#include <vector>

#include "enskog/lattice/lattice.hpp"
#include "enskog/model/units.hpp"
#include "enskog/simulation/case.hpp"
#include "enskog/simulation/observer.hpp"

namespace enskog {

/// Where a simulation sends its lines for people. The library prints nothing itself. Each function
/// is optional, is called on every rank, and must not communicate.
struct Messages {
  /// What is being done, and the results.
  std::function<void(const std::string&)> note{};
  /// Something that the user should change. Each is sent once.
  std::function<void(const std::string&)> warning{};
  /// How far a long lift or run has come, a few times a second. It may differ between ranks.
  std::function<void(const std::string&)> progress{};
};

/// A figure of a report.
using ReportValue = std::variant<std::nullptr_t, bool, std::int64_t, double, std::string,
                                 std::vector<int>, std::vector<double>, std::vector<std::string>>;

/// The keys of docs/options.md with their values, in the order in which they were first set. A key
/// with slashes nests: "probes/0/pressure" is a member of the first object of a list.
using Report = std::vector<std::pair<std::string, ReportValue>>;

/// What a state says of the flow, in physical units. Vectors have one number per axis.
struct Results {
  struct Probe {
    std::vector<double> position;
    double pressure = 0.0;  ///< the density itself, if the model diffuses
    std::vector<double> velocity;
    std::optional<double> scalar{};
  };

  double mass = 0.0;            ///< the integral of the density over the fluid
  double kinetic_energy = 0.0;  ///< the mean of rho |u|^2 / 2 over the fluid
  double enstrophy = 0.0;       ///< the mean of rho |curl u|^2 / 2 over the fluid
  /// The mean over all nodes, with solid ones as zero. Empty if the model diffuses.
  std::vector<double> mean_velocity;
  /// On the solid nodes and surfaces, per unit of depth in 2D. Empty if there are none.
  std::vector<double> force;
  /// About the point 0: one number in 2D, three in 3D.
  std::vector<double> torque;
  /// By Darcy's law, under a body force or between two opposite outlets. Empty if the flow has no
  /// walls, or is turbulent.
  std::optional<double> permeability;
  std::vector<Probe> probes;
  /// The force over rho_0 U^2 A / 2, if the case gives the speed U and the area A.
  std::vector<double> force_coefficient;
  /// For each inlet and outlet, such as "x_min": the volume that leaves in a unit of time, at the
  /// reference density.
  std::vector<std::pair<std::string, double>> flow_rate;
  /// The force on each face that is a wall.
  std::vector<std::pair<std::string, std::vector<double>>> face_force;
  /// The integral of the scalar, weighted by the density over the reference density.
  std::optional<double> scalar_total{};
  /// What leaves of it in a unit of time, through each face that is not periodic, such as "x_min",
  /// and through the "walls" of solid nodes and surfaces.
  std::vector<std::pair<std::string, double>> scalar_flux{};
};

/// Takes a Case from its inputs to a state, and runs it.
///
///     enskog::Case flow;
///     flow.input = "fields.h5";
///     flow.lattice = enskog::VelocitySet::d2q9;
///     flow.omega = 1.9;
///     enskog::Simulation simulation(MPI_COMM_WORLD, flow);
///     simulation.run(1000);
///     simulation.save("later.h5");
///
/// Unless it says otherwise, each function is collective, and fails by an Error on every rank.
class Simulation {
 public:
  /// Checks the case and opens its inputs. It holds nothing of the grid's size yet.
  Simulation(MPI_Comm comm, Case description, Messages messages = {});
  Simulation(const Simulation&) = delete;
  Simulation(Simulation&&) noexcept;
  Simulation& operator=(const Simulation&) = delete;
  Simulation& operator=(Simulation&&) noexcept;
  ~Simulation();

  /// A saved state, ready to run.
  static Simulation load(MPI_Comm comm, const std::filesystem::path& path, Messages messages = {});

  /// Makes the state from the case's fields: reads, refines and projects them, solves for a missing
  /// density, and lifts. Of an input that is a state it uses only the fields.
  const LiftReport& lift();

  /// Makes the state unless there is one. It takes the checkpoint if the case resumes, else the
  /// input's populations if they belong to the case's model, and else it lifts.
  void start();

  /// Adds an observer to each later run. Not collective.
  void add(std::shared_ptr<Observer> observer);

  /// Starts if need be, runs to the end of the case's steps, and writes the case's files. Returns
  /// false if it was interrupted, and wrote a checkpoint in place of the output.
  bool run();
  /// The same, for this many steps from the current one.
  bool run(std::int64_t steps);

  /// Writes the state, with an XDMF file beside it. The file appears whole or not at all.
  void save(const std::filesystem::path& path) const;

  /// Writes the state to the case's output in the convention of "palabos", "openlb", "walberla",
  /// "lbmpy" or "lettuce", and returns the settings that this code must use. That uses the state
  /// up.
  std::string export_to(const std::string& code);

  /// @name Known from the start, and not collective
  /// @{
  [[nodiscard]] const Model& model() const;
  [[nodiscard]] const Units& units() const;
  [[nodiscard]] std::int64_t step() const;
  [[nodiscard]] double time() const;
  /// Empty unless the state was lifted.
  [[nodiscard]] const std::optional<LiftReport>& lift_report() const;
  [[nodiscard]] const Report& report() const;
  [[nodiscard]] const std::vector<std::string>& warnings() const;
  /// @}

  /// @name Once there is a state
  /// @{
  /// The solver, with the grid, the walls and the boundaries. Not collective.
  [[nodiscard]] const Lattice& lattice() const;
  /// The rank's populations before collision, in lattice units. A run updates them in place; in
  /// single precision they are a copy, which each call brings up to date.
  [[nodiscard]] const Field& state() const;
  /// The rank's density and velocity, in physical units.
  [[nodiscard]] Field fields() const;
  /// The rank's scalar, which is 0 at solid nodes. It has no component if the flow carries none.
  [[nodiscard]] Field scalar() const;
  [[nodiscard]] Results results() const;
  /// @}

 private:
  struct Parts;
  std::unique_ptr<Parts> parts_;
};

}  // namespace enskog
