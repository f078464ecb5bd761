"""A flow's speed and length, and the sizes that its quantities are judged against."""

from typing import NamedTuple

import numpy as np

from runner.fem.triangles.conditions import Kind
from runner.fem.triangles.flow import Flow
from runner.fem.triangles.outline import norm, runs
from runner.fem.triangles.problem import FlowRate, Force, PressureAt, PressureDrop, Reattachment, Torque, VelocityAt
from runner.fem.triangles.quantities import Measurement

NEAR_ZERO = 0.01  # of its natural scale: a smaller quantity is judged as if it were so large
NO_INFLOW = 1e-9  # of the fastest wall's speed: a slower inflow is round-off


class Scales(NamedTuple):
    """Those of the Reynolds number, and the `basis` that says in words what they are."""

    speed: float
    length: float
    basis: str


def flow_scales(flow: Flow) -> Scales:
    """Those of the opening with the greatest inflow or of the fastest wall, whichever have the greater product."""
    forms, edges = flow.forms, flow.forms.mesh.edges
    outline, names = edges.outline, edges.outline.names[edges.segments]
    sliding = abs(forms.given_tangential).max(axis=1)
    basis = f"the speed of '{names[sliding.argmax()]}' and the region's hydraulic diameter"
    wall = Scales(float(sliding.max()), 2 * outline.width, basis)
    crossed = (forms.kinds == Kind.THROUGH) | (forms.kinds >= Kind.PRESSURE_INLET)
    openings = [run for name in dict.fromkeys(names[crossed]) for run in runs(names == name, edges.following)]
    if not openings:
        return wall
    opening = max(openings, key=lambda run: -np.minimum(flow.outflows[run], 0).sum())
    speed = -np.minimum(flow.outflows[opening], 0).sum() / (forms.conditions.sweep * forms.areas[opening].sum())
    width = (forms.speeds[opening] @ forms.element.side_weights).sum()
    pipe = flow.space.on_axis[forms.mesh.facet_ends[opening]].any()
    basis = f"the mean speed through '{names[opening[0]]}' and its {'diameter' if pipe else 'width'}"
    inflow = Scales(float(speed), float(width * (1 + pipe)), basis)
    walls_slide = (sliding * (forms.kinds == Kind.WALL)).any()
    if speed <= NO_INFLOW * wall.speed or (walls_slide and wall.speed * outline.width > speed * inflow.length):
        return wall
    return inflow


def quantity_scales(measurement: Measurement) -> dict[str, float]:
    """What each tolerance is relative to: the quantity's size, or a share of its natural scale if that is more."""
    flow, scales = measurement.flow, flow_scales(measurement.flow)
    ambient, sizes = flow.forms.conditions.ambient, {}
    for name, value in measurement.values.items():
        # A high ambient pressure does not excuse a rough answer.
        size = min(abs(value), abs(value - ambient)) if isinstance(measurement.quantities[name], PressureAt) else value
        sizes[name] = max(abs(size), NEAR_ZERO * natural_scale(measurement, name, scales))
    return sizes


def natural_scale(measurement: Measurement, name: str, scales: Scales) -> float:
    """The size that a quantity would have if nothing in it cancelled."""
    flow, stress = measurement.flow, measurement.stress
    forms = flow.forms
    viscous = forms.conditions.problem.viscosity * scales.speed / scales.length
    match quantity := measurement.quantities[name]:
        case PressureAt() | PressureDrop():
            pressures = flow.pressure @ forms.element.pressures.T
            deviations = abs(pressures - np.average(pressures, weights=forms.volumes))
            return max(float(np.average(deviations, weights=forms.volumes)), viscous)
        case VelocityAt():
            return scales.speed
        case FlowRate():
            return forms.conditions.sweep * float(np.ptp(flow.space.stream(flow.dofs)))
        case Reattachment():
            return scales.length
        case Force() | Torque():  # the force if no part of the stress cancelled another
            edges = measurement.edges(quantity.boundary)
            areas, pressures = stress.areas[edges], stress.pressure_at(forms.element.positions)[edges]
            level = (areas * pressures).sum() / (areas.sum() or 1.0)
            loads = areas * np.maximum(np.hypot(pressures - level, stress.shear[edges]), viscous)
            arms = norm(forms.boundary_points[edges] - quantity.about) if isinstance(quantity, Torque) else 1.0
            return float((loads * arms).sum())
    return viscous
