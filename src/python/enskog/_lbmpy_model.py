"""An lbmpy scenario as the three functions that `lift_for` takes."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._adapter import FlowAdapter, Kind, Setup
from ._arrays import Array
from ._errors import warn

# By the name of lbmpy's class, or of a base of it. Any other condition counts as a wall.
KINDS = {
    "FreeSlip": Kind.slip,
    "UBB": Kind.inlet,
    "FixedDensity": Kind.outlet,
    "ExtrapolationOutflow": Kind.outlet,
    "SimpleExtrapolationOutflow": Kind.outlet,
    "NeumannByCopy": Kind.outlet,
}


def _number(expression: Any, parameters: dict[str, Any]) -> float | None:
    """The value of a SymPy expression under the scenario's kernel parameters, if it has one."""
    symbols = getattr(expression, "free_symbols", ())
    values = {symbol: parameters[symbol.name] for symbol in symbols if symbol.name in parameters}
    try:
        return float(expression.subs(values) if values else expression)
    except TypeError:
        return None


class ScenarioModel(FlowAdapter):
    """Runs a `LatticeBoltzmannStep`'s own kernels on arrays in Enskog's order.

    lbmpy indexes [x, y, z, i] and Enskog [i, z, y, x], so one is the other transposed.

    lbmpy's `ExtrapolationOutflow` remembers two populations for each link. They are part of the
    state, and must be lifted with the rest: they follow the q populations, packed into the fluid
    nodes of further components.
    """

    components_last = True
    solid: NDArray[np.bool_]

    def __init__(self, scenario: Any) -> None:
        self.scenario = scenario
        self.data = scenario.data_handling
        self.boundaries = scenario.boundary_handling
        self.boundaries.prepare()
        self.stencil = scenario.method.stencil
        self.flags = self._inside(self.boundaries.flag_array_name)
        self.solid = (self.flags & self.boundaries.flag_interface.domain_flag) == 0
        self.bounded = [not periodic for periodic in self.data.periodicity]
        self.temporary = scenario._tmp_arr_name

        self.links_name = self.boundaries._index_array_name
        lists = self.data.custom_data_cpu[self.links_name].boundary_object_to_index_list
        self.outflows = [links for links in lists.values() if "pdf_nd" in links.dtype.names]
        self.memories = [links[name] for links in self.outflows for name in ("pdf", "pdf_nd")]
        # Where each remembered population is kept, and the entry of a state that it stays near.
        fluid = np.flatnonzero(~self.solid)
        count = sum(len(memory) for memory in self.memories)
        component, node = np.divmod(np.arange(count), max(len(fluid), 1))
        self.slots = (len(self.stencil) + component) * self.solid.size + fluid[node]
        self.components = len(self.stencil) + (int(component[-1]) + 1 if count else 0)
        self.sources = [self._entering(links) for links in self.outflows for _ in range(2)]

    def _inside(self, name: str) -> Any:
        """A view of one of lbmpy's arrays, without ghost layers, in Enskog's order."""
        ghosts = self.data.ghost_layers_of_field(name)
        inside = tuple(slice(ghosts, ghosts + n) for n in self.data.shape)
        return self.data.cpu_arrays[name][inside].T

    def _entering(self, links: Any) -> Any:
        """The flat index, in a state, of the population that enters through each link."""
        opposite = np.array([self.stencil.inverse_index(c) for c in self.stencil])
        ghosts = self.data.ghost_layers_of_field(self.scenario.pdf_array_name)
        cell = [links[axis] - ghosts for axis in "xyz"[: self.data.dim]]
        shape = (len(self.stencil), *self.solid.shape)
        return np.ravel_multi_index((opposite[links["dir"]], *cell[::-1]), shape)

    @property
    def populations(self) -> Any:
        return self._inside(self.scenario.pdf_array_name)

    @property
    def density(self) -> Any:
        values = self._inside(self.scenario.density_data_name)
        index = self.scenario.density_data_index
        return values if index is None else values[index]

    @property
    def velocity(self) -> Any:
        return self._inside(self.scenario.velocity_data_name)

    def shown_fields(self) -> Array:
        """What `scenario.density` and `scenario.velocity` hold."""
        return np.concatenate([self.density[None], self.velocity], dtype=float)

    def _with_room(self) -> Array:
        """A copy of the populations, with room for the outflows' memory."""
        state = np.zeros((self.components, *self.solid.shape))
        state[: len(self.stencil)] = self.populations
        return state

    def read(self) -> Array:
        if self.scenario._gpu:
            self.data.to_cpu(self.scenario.pdf_array_name)
            self.data.to_cpu(self.links_name)
        state = self._with_room()
        if self.memories:
            state.flat[self.slots] = np.concatenate(self.memories)
        return state

    def write(self, state: Array) -> None:
        self.populations[...] = state[: len(self.stencil)]
        self.scenario.pre_run()
        if not self.boundaries.boundary_objects:
            return
        # In a corner, one condition may read a cell that a later one writes. Applying them all
        # once beforehand keeps an earlier state's values out of it.
        self._remember(state)
        self.scenario._sync_src()
        self.boundaries(**self.scenario.kernel_params)
        self._remember(state)

    def _remember(self, state: Array) -> None:
        values = state.flat[self.slots]
        for memory in self.memories:
            memory[:], values = values[: len(memory)], values[len(memory) :]
        if self.memories and self.scenario._gpu:
            self.data.to_gpu(self.links_name)

    def step(self, state: Array) -> Array:
        self.write(state)
        self.scenario.time_step()
        result = self.read()
        # A time loop that the user has built holds the two arrays in their present roles.
        self.data.swap(self.scenario.pdf_array_name, self.temporary, self.scenario._gpu)
        return result

    def equilibrium(self, fields: Array) -> Array:
        self.density[...], self.velocity[...] = fields[0], fields[1:]
        self.scenario.set_pdf_fields_from_macroscopic_values()
        state = self._with_room()
        if self.memories:
            state.flat[self.slots] = state.flat[np.concatenate(self.sources)]
        return state

    def restrict(self, state: Array) -> Array:
        self.populations[...] = state[: len(self.stencil)]
        self.data.run_kernel(self.scenario._getterKernel, **self.scenario.kernel_params)
        return self.shown_fields()

    def install(self, state: Array) -> None:
        """Leaves the scenario ready to run from this state, and showing its fields."""
        self.write(state)
        self.scenario.post_run()
        arrays = self.data.gpu_arrays if self.scenario._gpu else self.data.cpu_arrays
        arrays[self.temporary][...] = arrays[self.scenario.pdf_array_name]

    def setup(self) -> Setup:
        """It has a ghost layer along each axis that is not periodic."""
        scenario, boundaries = self.scenario, self.boundaries
        flags = self.data.cpu_arrays[boundaries.flag_array_name].T
        ghosts = self.data.ghost_layers_of_field(boundaries.flag_array_name)
        kinds = np.full(flags.shape, Kind.open, np.uint8)
        kinds[(slice(ghosts, -ghosts),) * flags.ndim] = Kind.fluid
        outlet_density = None
        for condition in boundaries.boundary_objects:
            names = [base.__name__ for base in type(condition).__mro__]
            kind = next((KINDS[name] for name in names if name in KINDS), Kind.wall)
            kinds[(flags & boundaries.get_flag(condition)) != 0] = kind
            if "FixedDensity" in names:
                outlet_density = _number(condition.density, scenario.kernel_params)
        margins = [0 if periodic else 1 for periodic in reversed(self.data.periodicity)]
        axes = list(zip(margins, self.solid.shape, strict=True))
        kinds = kinds[tuple(slice(ghosts - margin, ghosts + n + margin) for margin, n in axes)]

        config = scenario.lbm_config
        rate = (
            config.relaxation_rate
            if config.relaxation_rates is None
            else config.relaxation_rates[0]
        )
        omega = _number(rate, scenario.kernel_params)
        model_of_force = scenario.method.force_model
        given = () if model_of_force is None else model_of_force._force
        force = [_number(part, scenario.kernel_params) for part in given][: self.data.dim]
        acceleration = tuple(part for part in force if part is not None)
        if omega is None or not 0 < omega < 2:
            warn(
                ["the pressure leaves out the viscosity, which is not one number: give a `density`"]
            )
            omega = 1.999
        if len(acceleration) < len(force):
            warn(["the pressure leaves out the force, which is not one vector: give a `density`"])
            acceleration = ()
        compressible = scenario.method.conserved_quantity_computation.compressible
        within = tuple(slice(margin, margin + n) for margin, n in axes)
        return Setup(kinds, compressible, omega, acceleration or None, outlet_density, within)
