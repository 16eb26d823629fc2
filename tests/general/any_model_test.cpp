// Each reference is the state of a long run, which has settled on the slow manifold.

#include <gmock/gmock.h>

#include <stdexcept>

#include "enskog/lifting/lift.hpp"
#include "general/convection.hpp"
#include "support/errors.hpp"
#include "support/flows.hpp"

namespace enskog::test {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;
using testing::IsEmpty;

Decomposition test_grid(MPI_Comm comm = MPI_COMM_WORLD) { return {comm, 2, {37, 29, 1}}; }

/// A vortex, with scalars that change sign. The last of four is zero everywhere.
Field waves(const Stepper& stepper) {
  return sampled(stepper.decomposition(), stepper.field_count(), [](int k, const Index3& at) {
    const double x = two_pi * at[0] / 37.0;
    const double y = two_pi * at[1] / 29.0;
    if (k == 0) return 1.0;
    if (k == 1) return 0.01 + (0.02 * std::sin(x) * std::cos(y));
    if (k == 2) return -0.02 * 29.0 / 37.0 * std::cos(x) * std::sin(y);
    return k == 6 ? 0.0 : 0.1 * std::sin(x + k) * std::cos(y);
  });
}

Field settled(Stepper& stepper, int steps = 130) {
  Field state = lift(stepper, waves(stepper), {.method = Method::equilibrium}).state;
  for (int step = 0; step < steps; ++step) stepper.step(state);
  return state;
}

struct Relifted {
  double error;
  LiftReport report;
};

template <class Model>
Relifted relift(Model& stepper, const Field& reference, const LiftOptions& options = {}) {
  const Lifted lifted = lift(stepper, restrict(stepper, reference), options);
  const double error = lifting_error(stepper, lifted.state, reference);
  return {error, lifted.report};
}

Relifted relift(const Traits& traits, const LiftOptions& options = {}) {
  Convection<> stepper(test_grid(), traits);
  return relift(stepper, settled(stepper), options);
}

/// The estimate is within a factor of five of the error.
void expect_honest(const Relifted& found) {
  EXPECT_LT(std::abs(std::log(found.report.error_estimate.value_or(NAN) / found.error)),
            std::log(5.0));
}

TEST(AnyModel, LiftsFiveSetsOfPopulationsWithFieldsOfAnySign) {
  const Relifted found = relift({.scalars = 4});
  EXPECT_LT(found.error, 1e-4);
  EXPECT_THAT(found.report.warnings, IsEmpty());
  expect_honest(found);
}

TEST(AnyModel, MeetsATighterTolerance) {
  EXPECT_LT(relift({.scalars = 1}, {.tolerance = 1e-6}).error, 1e-6);
}

TEST(AnyModel, KeepsTheFields) {
  Convection<> stepper(test_grid(), {.scalars = 1});
  const Field fields = waves(stepper);
  const Field state = lift(stepper, fields).state;
  EXPECT_LT(largest_difference(MPI_COMM_WORLD, restrict(stepper, state), fields), 2e-15);
}

TEST(AnyModel, GivesOneStateOnAnyNumberOfRanks) {
  Convection<> shared(test_grid(), {.scalars = 1});
  Convection<> alone(test_grid(MPI_COMM_SELF), {.scalars = 1});
  const Field expected = part_of(lift(alone, waves(alone)).state, shared.decomposition());
  EXPECT_LT(largest_difference(MPI_COMM_WORLD, lift(shared, waves(shared)).state, expected), 1e-12);
}

TEST(AnyModel, EachOrderOfConstrainedRunsGains) {
  Convection<> stepper(test_grid(), {.scalars = 1});
  const Field reference = settled(stepper);
  const auto error = [&](int order) {
    return relift(stepper, reference, {.method = Method::cr, .cr_order = order}).error;
  };
  const double first = error(1);
  EXPECT_LT(first, 0.1 * error(0));
  EXPECT_LT(error(2), 0.1 * first);
}

TEST(AnyModel, SolvesByNewtonsMethod) {
  EXPECT_LT(
      relift({.scalars = 1}, {.method = Method::cr, .cr_order = 3, .solver = Solver::newton}).error,
      1e-4);
}

TEST(AnyModel, DetectsAStateHeldAfterCollision) {
  const Relifted found = relift({.gravity = 1e-5, .streams_first = true});
  EXPECT_LT(found.error, 1e-4);
  expect_honest(found);
}

TEST(AnyModel, RefusesAnExpansionForAStateHeldAfterCollision) {
  EXPECT_THAT([] { relift({.streams_first = true}, {.method = Method::ce}); },
              is_refused("holds its state after collision"));
}

TEST(AnyModel, RefusesAnExpansionForOtherFields) {
  Convection<> stepper(test_grid(), {.scalars = 1});
  EXPECT_THAT([&] { fit(stepper, Field()); }, is_refused("this model has 4 fields"));
}

TEST(AnyModel, EstimatesItsErrorAtCorners) {
  const Relifted found = relift({.scalars = 1, .has_obstacle = true}, {.tolerance = 1e-7});
  EXPECT_LT(found.error, 2e-2);  // an equilibrium start has 1
  expect_honest(found);
  EXPECT_THAT(found.report.warnings, ElementsAre(HasSubstr("a corner")));
}

TEST(AnyModel, ScalesTheErrorMapToTheEstimate) {
  const LiftReport report = relift({.scalars = 1}, {.error_map = true}).report;
  double squared = 0.0;
  for (const double value : (*report.error_map)[0]) squared += value * value;
  const double mean = std::sqrt(sum(MPI_COMM_WORLD, squared) / (37 * 29));
  EXPECT_NEAR(mean / report.error_estimate.value_or(NAN), 1.0, 1e-12);
}

TEST(AnyModel, StopsAtTheRoundingOfSinglePrecision) {
  const Relifted found = relift({.scalars = 1, .in_floats = true}, {.tolerance = 1e-7});
  EXPECT_LT(found.error, 1e-4);
  expect_honest(found);
  EXPECT_THAT(found.report.warnings, ElementsAre(HasSubstr("single precision")));
}

TEST(AnyModel, LiftsAUniformFlowToItsEquilibrium) {
  Convection<GeneralStepper> stepper(test_grid(), {});
  const Field fields = sampled(test_grid(), 3, [](int k, auto) { return k == 0 ? 1.0 : 0.03; });
  EXPECT_EQ(lift(stepper, fields).report.description, "the equilibrium");
}

TEST(AnyModel, NamesAFieldThatIsNotFinite) {
  Convection<> stepper(test_grid(), {.scalars = 1});
  const Field fields = sampled(test_grid(), 4, [](int k, const Index3& at) {
    return k == 3 && at == Index3{30, 20, 0} ? NAN : 1.0;
  });
  EXPECT_THAT([&] { lift(stepper, fields); }, is_refused("field 3 is nan at node (30, 20)"));
}

TEST(AnyModel, EndsOnEveryRankWhenProgressThrowsOnOne) {
  const auto interrupt = [](double) {
    if (rank_of(MPI_COMM_WORLD) == 0) throw std::runtime_error("enough");
  };
  EXPECT_THAT([&] { relift({.scalars = 1}, {.progress = interrupt}); },
              testing::ThrowsMessage<std::runtime_error>("enough"));
}

/// Its equilibrium leaves out the second scalar, which the collision still conserves.
class Forgetful final : public Convection<GeneralStepper> {
 public:
  Forgetful() : Convection(test_grid(), {.scalars = 2}) {}

  void equilibrium_of_box(const Field& fields, Field& state) const override {
    Field known = fields.clone();
    std::ranges::fill(known[4], 0.0);
    GeneralStepper::equilibrium_of_box(known, state);
  }
};

TEST(StepperFaults, AConservedQuantityThatTheEquilibriumIgnoresIsNamed) {
  Forgetful stepper;
  Field fields = waves(stepper);
  std::ranges::fill(fields[4], 0.0);
  EXPECT_THAT([&] { lift(stepper, fields); }, is_refused("the step conserves more than"));
}

TEST(StepperFaults, HiddenStateIsRefusedInAGeneralModel) {
  EXPECT_THAT([] { relift({.scalars = 1, .force_growth = 1e-8}); },
              is_refused("the step keeps hidden state"));
}

TEST(StepperFaults, HiddenStateIsAWarningInAStandardModel) {
  EXPECT_THAT(relift({.force_growth = 1e-10}).report.warnings,
              testing::Contains(HasSubstr("the step keeps hidden state")));
}

class Rewinding final : public Convection<GeneralStepper> {
 public:
  Rewinding() : Convection(test_grid(), {.force_growth = 1e-7}) {}
  int start = 0;
  void rewind() override { clock = start; }
};

TEST(StepperFaults, AClockThatIsRewoundIsNoHiddenState) {
  Rewinding stepper;
  const Field reference = settled(stepper);
  stepper.start = stepper.clock;
  EXPECT_LT(relift(stepper, reference).error, 1e-4);
  EXPECT_EQ(stepper.clock, stepper.start);
}

TEST(StepperFaults, AnEquilibriumThatLosesItsFieldsIsRefusedInAGeneralModel) {
  EXPECT_THAT([] { relift({.scalars = 1, .forgets_half_force = true}); },
              is_refused("does not give its fields back: field 2"));
}

TEST(StepperFaults, AnEquilibriumThatLosesItsFieldsIsAWarningInAStandardModel) {
  EXPECT_THAT(relift({.gravity = 1e-6, .forgets_half_force = true}).report.warnings,
              testing::Contains(HasSubstr("does not give its fields back: field 2")));
}

TEST(StepperFaults, ASoundStandardModelGetsNoWarning) {
  const Relifted found = relift({.gravity = 1e-6});
  EXPECT_LT(found.error, 2e-4);
  EXPECT_THAT(found.report.warnings, IsEmpty());
}

}  // namespace
}  // namespace enskog::test
