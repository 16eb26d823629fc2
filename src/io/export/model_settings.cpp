// The settings for Palabos, OpenLB and waLBerla are read from their sources, and those for lbmpy
// and lettuce are run by tests/peers. Our step adds rho g to a node's momentum, or g if the
// equilibrium is incompressible. The share omega' / 2 of that comes from the half step in the
// equilibrium, where omega' is the rate of the odd moments, and the rest from Guo's source.

#include "io/export/model_settings.hpp"

#include "base/errors.hpp"
#include "model/node_rules.hpp"
#include "model/properties.hpp"

namespace enskog {
namespace {

Error lacks_model(Target target, const Model& model, std::string_view cause) {
  return input_error("cannot export to {}, which does not have this model ({}{}): {}", name(target),
                     describe(model), is_forced(model) ? ", with an acceleration" : "", cause);
}

double odd_rate_of(const Model& model) { return NodeRules(model).odd_rate; }

bool is_compressible(const Model& model) { return model.equilibrium == Equilibrium::quadratic; }

/// Sixteen digits: right to rounding, and 1.9 still prints as 1.9.
std::string precise(double value) { return text("{:.16g}", value); }

std::string acceleration_text(const Model& model) {
  std::string result;
  for (int axis = 0; axis < dimension(model.lattice); ++axis) {
    result += (axis == 0 ? "(" : ", ") + precise(model.acceleration[axis]);
  }
  return result + ")";
}

constexpr std::string_view only_in_lbmpy = "only lbmpy and walberla are known to match it";

/// The words that Palabos and OpenLB share.
std::string dynamics_text(const Model& model, std::string_view dynamics) {
  return text("{}, {}, omega {}{}", name(model.lattice), dynamics, precise(model.omega),
              is_forced(model) ? ", external force field " + acceleration_text(model) : "");
}

ModelSettings palabos_settings(const Model& model) {
  const auto refusal = [&](std::string_view cause) {
    return lacks_model(Target::palabos, model, cause);
  };
  const bool compressible = is_compressible(model);
  if (model.smagorinsky != 0.0) throw refusal(only_in_lbmpy);
  switch (model.collision) {
    case Collision::bgk:
      if (!is_forced(model)) {
        return {dynamics_text(model, compressible ? "BGKdynamics" : "IncBGKdynamics")};
      }
      if (!compressible) {
        throw refusal(
            "its incompressible Guo dynamics relax to the momentum rho u, and ours to u. Lift with "
            "`equilibrium` quadratic");
      }
      return {
          dynamics_text(model, "GuoExternalForceBGKdynamics"),
          text("its Guo term lacks the density, so its force differs from ours by {:.3g} (rho - "
               "1) times the acceleration",
               1.0 - (0.5 * model.omega))};
    case Collision::trt:
      if (is_forced(model)) throw refusal("its TRT has no force. Lift with `collision` bgk");
      if (!compressible && dimension(model.lattice) == 2) {
        throw refusal(
            "its incompressible TRT compiles only in 3D. Lift with `equilibrium` quadratic");
      }
      return {dynamics_text(model, compressible ? "TRTdynamics" : "IncTRTdynamics") +
              ", omegaMinus " + precise(odd_rate_of(model))};
    case Collision::regularized:
      if (is_forced(model) || !compressible) {
        throw refusal("its regularized collision matches only the quadratic one without a force");
      }
      if (model.lattice == VelocitySet::d3q15) {
        throw refusal("its regularized collision does not compile on D3Q15. Lift on D3Q19");
      }
      return {dynamics_text(model, "RegularizedBGKdynamics")};
    case Collision::cumulant:
      break;
  }
  throw refusal(only_in_lbmpy);
}

ModelSettings openlb_settings(const Model& model) {
  const auto refusal = [&](std::string_view cause) {
    return lacks_model(Target::openlb, model, cause);
  };
  const bool compressible = is_compressible(model);
  if (model.smagorinsky != 0.0) throw refusal(only_in_lbmpy);
  switch (model.collision) {
    case Collision::bgk:
      if (compressible) {
        return {dynamics_text(model, is_forced(model) ? "ForcedBGKdynamics" : "BGKdynamics")};
      }
      if (is_forced(model)) {
        throw refusal(
            "its forced incompressible BGK leaves the half step out of the equilibrium, and so "
            "applies only part of the force. Lift with `equilibrium` quadratic");
      }
      return {dynamics_text(model, "IncBGKdynamics")};
    case Collision::trt:
      if (is_forced(model)) {
        throw refusal(
            "its forced TRT scales the whole Guo term by the even rate, and so applies another "
            "force. Lift with `collision` bgk");
      }
      if (!compressible) throw refusal("its TRT needs `equilibrium` quadratic");
      return {dynamics_text(model, "TRTdynamics") + ", magic parameter " + precise(model.magic)};
    case Collision::regularized:
      if (is_forced(model) || !compressible) {
        throw refusal("its regularized collision matches only the quadratic one without a force");
      }
      return {dynamics_text(model, "RLBdynamics")};
    case Collision::cumulant:
      break;
  }
  throw refusal(only_in_lbmpy);
}

/// waLBerla generates kernels from the same configuration.
std::string lbmpy_config(Target target, const Model& model, bool zero_centered) {
  const auto truth = [](bool value) { return value ? "True" : "False"; };
  std::string result = text("LBMConfig(stencil=LBStencil(Stencil.{}), ", name(model.lattice));
  switch (model.collision) {
    case Collision::bgk:
      result += "method=Method.SRT, relaxation_rate=" + precise(model.omega);
      break;
    case Collision::trt:
      result += text("method=Method.TRT, relaxation_rates=[{}, {}]", precise(model.omega),
                     precise(odd_rate_of(model)));
      break;
    case Collision::cumulant:
      result += "method=Method.CUMULANT, relaxation_rate=" + precise(model.omega);
      break;
    case Collision::regularized:
      throw lacks_model(target, model, "lift with `collision` bgk, trt or cumulant");
  }
  const bool cumulant = model.collision == Collision::cumulant;
  result += text(", compressible={}, zero_centered={}", truth(is_compressible(model)),
                 truth(zero_centered));
  // On D2Q9 its default is the textbook polynomial too, and this setting breaks its Guo term.
  if (dimension(model.lattice) == 3 && !cumulant) result += ", continuous_equilibrium=False";
  if (model.smagorinsky != 0.0) {
    if (is_forced(model)) {
      throw lacks_model(target, model, "its subgrid model leaves the force out of the stress");
    }
    result += text(", subgrid_scale_model=(SubgridScaleModel.SMAGORINSKY, {})",
                   precise(model.smagorinsky));
  }
  if (is_forced(model)) {
    result += text(", force_model=ForceModel.{}, force=", cumulant ? "CENTRALMOMENT" : "GUO");
    result += is_compressible(model)
                  ? "tuple(sympy.Symbol(\"rho\") * g for g in " + acceleration_text(model) + ")"
                  : acceleration_text(model);
  }
  return result + ")";
}

ModelSettings walberla_settings(const Model& model) {
  const bool compressible = is_compressible(model);
  const auto generated = [&] {
    return ModelSettings{"kernels that lbmpy generates from " +
                         lbmpy_config(Target::walberla, model, !compressible)};
  };
  if (model.smagorinsky != 0.0) return generated();
  ModelSettings settings{
      text("lbm::{}, compressible = {}, collision_model::", name(model.lattice), compressible)};
  switch (model.collision) {
    case Collision::bgk:
      settings.words += text("SRT({})", precise(model.omega));
      break;
    case Collision::trt:
      settings.words += text("TRT({}, {})", precise(model.omega), precise(odd_rate_of(model)));
      break;
    case Collision::regularized:
    case Collision::cumulant:
      return generated();
  }
  if (!is_forced(model)) return settings;
  settings.words += ", force_model::GuoConstant" + acceleration_text(model);
  if (compressible) {
    settings.difference =
        "its force is per volume and ours per mass, so they differ by (rho - 1) times the "
        "acceleration";
  }
  return settings;
}

ModelSettings lettuce_settings(const Model& model) {
  const auto refusal = [&](std::string_view cause) {
    return lacks_model(Target::lettuce, model, cause);
  };
  if (model.smagorinsky != 0.0) throw refusal(only_in_lbmpy);
  if (!is_compressible(model)) throw refusal("lift with `equilibrium` quadratic");
  if (is_forced(model)) throw refusal("its Guo term is a force per volume, and ours per mass");
  const std::string start = text("{}, QuadraticEquilibrium, ", name(model.lattice));
  const std::string tau = precise(1.0 / model.omega);
  switch (model.collision) {
    case Collision::bgk:
      return {text("{}BGKCollision(tau={})", start, tau)};
    case Collision::trt:
      return {text("{}TRTCollision(tau={}, tau_minus={})", start, tau,
                   precise(1.0 / odd_rate_of(model)))};
    case Collision::regularized:
      return {start + "RegularizedCollision(), in a flow whose relaxation_parameter_lu is " + tau};
    case Collision::cumulant:
      break;
  }
  throw refusal(only_in_lbmpy);
}

}  // namespace

ModelSettings model_settings(Target target, const Model& model) {
  if (is_linear(model) || dimension(model.lattice) == 1) {
    throw lacks_model(target, model,
                      "only flows in 2D and 3D with the quadratic or the incompressible "
                      "`equilibrium` are exported");
  }
  switch (target) {
    case Target::palabos:
      return palabos_settings(model);
    case Target::openlb:
      return openlb_settings(model);
    case Target::walberla:
      return walberla_settings(model);
    case Target::lbmpy:
      return {lbmpy_config(target, model, true)};
    case Target::lettuce:
      break;
  }
  return lettuce_settings(model);
}

}  // namespace enskog
