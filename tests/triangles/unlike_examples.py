"""Families of problems that share no geometry with the examples. Each draws its proportions from a generator."""

import numpy as np

from runner.fem.triangles.problem import (
    FlowRate,
    Force,
    GivenFlow,
    GivenPressure,
    MaxShear,
    MeanShear,
    PressureAt,
    PressureDrop,
    Reattachment,
    Segment,
    Slip,
    Torque,
    VelocityAt,
)
from tests.triangles.problems import OUTLET, arc, box, hole, inflow, line, polygon, problem, sliding, turning

LOSS = PressureDrop("inlet", "outlet")


def wedge_in_a_channel(draw):
    y, half = draw.uniform(0.4, 0.6), draw.uniform(0.08, 0.2)
    wedge = polygon((1, y, "wedge"), (1.4, y + half, "base"), (1.4, y - half, "wedge"))
    quantities = {
        "drag": Force("wedge", (1, 0)),
        "base": Force("base", (1, 0)),
        "moment": Torque("wedge", (1, y)),
        "wake": VelocityAt((1.9, y), None),
        "peak": MaxShear("floor"),
        "loss": LOSS,
    }
    return problem([box(4, 1), wedge], {"inlet": inflow(1)}, quantities, density=draw.uniform(5, 60))


def orifice(draw):
    bore = draw.uniform(0.4, 0.7)
    plate = (3.3, 1, "plate"), (3.3, bore, "plate"), (3, bore, "plate"), (3, 1, "before")
    loop = polygon((0, 0, "axis"), (12, 0, "outlet"), (12, 1, "after"), *plate, (0, 1, "inlet"))
    quantities = {
        "thrust": Force("plate", (1, 0)),
        "bubble": Reattachment("after"),
        "throat": PressureAt((3.15, 0)),
        "shear": MeanShear("after"),
        "loss": LOSS,
    }
    return problem([loop], {"inlet": inflow(1)}, quantities, density=draw.uniform(3, 15), axisymmetric=True)


def journal_bearing(draw):
    centre = (draw.uniform(0.1, 0.4), 0.0)
    quantities = {
        "load": Force("shaft", (0, 1)),
        "side": Force("shaft", (1, 0)),
        "torque": Torque("shaft", centre),
        "peak": MaxShear("shell"),
        "shear": MeanShear("shell"),
        "pressure": PressureAt((0.6, 0.8)),
    }
    loops = (arc("shell", (0, 0), 1, 0, 2),), hole("shaft", centre, 0.5)
    return problem(loops, {"shaft": turning(2, centre)}, quantities, density=draw.uniform(1, 100))


def wavy_channel(draw):
    height = draw.uniform(0.15, 0.45)
    floor = Segment("floor", lambda t: np.column_stack([6 * t, height * np.sin(3 * np.pi * t) ** 4]))
    conditions = {"inlet": GivenPressure(draw.uniform(200, 1000), inlet=True), "ceiling": Slip()}
    quantities = {
        "flow": FlowRate("outlet"),
        "peak": MaxShear("floor"),
        "shear": MeanShear("floor"),
        "drag": Force("floor", (1, 0)),
        "surface": VelocityAt((3, 1), (1, 0)),
    }
    return problem([(floor, *box(6, 1)[1:])], conditions, quantities)


def shallow_well(draw):
    loops = box(3, 1), hole("well", (1, draw.uniform(0.35, 0.65)), 0.12), hole("post", (2, 0.45), 0.3, 0.5)
    conditions = {"inlet": inflow(1), "well": GivenPressure(draw.uniform(0, 200), inlet=False)}
    quantities = {"drawn": FlowRate("well"), "drag": Force("post", (1, 0)), "peak": MaxShear("post"), "loss": LOSS}
    return problem(loops, conditions, quantities, density=5.0, thickness=draw.uniform(0.15, 0.4), shallow=True)


def driven_triangle(draw):
    apex = draw.uniform(0.2, 0.8)
    loop = polygon((apex, -1, "walls"), (1, 0, "lid"), (0, 0, "walls"))
    quantities = {"return": VelocityAt((0.5, -0.35), (1, 0)), "pressure": PressureAt((0.5, -0.2))}
    return problem([loop], {"lid": sliding(1.0, 0.0)}, quantities, density=draw.uniform(20, 400))


def manifold(draw):
    width = draw.uniform(0.3, 0.8)
    first = (2, 0, "walls"), (2, -2, "first"), (2 + width, -2, "walls"), (2 + width, 0, "between")
    second = (4, 0, "walls"), (4.5, -2, "second"), (5, -2, "walls"), (4.5, 0, "walls")
    loop = polygon((0, 0, "walls"), *first, *second, (7, 0, "outlet"), (7, 1, "ceiling"), (0, 1, "inlet"))
    conditions = {"inlet": inflow(1), "first": OUTLET, "second": GivenFlow(-0.2, None, "developed")}
    quantities = {
        "first": FlowRate("first"),
        "suction": PressureDrop("second", "outlet"),
        "between": MeanShear("between"),
        "loss": LOSS,
    }
    return problem([loop], conditions, quantities, density=draw.uniform(5, 80))


def spheroid_in_a_stream(draw):
    body = arc("body", (0, 0), 0.5, 1, 0, draw.uniform(0.5, 1.5))
    far = polygon((12, 0, "outlet"), (12, 5, "far"), (-5, 5, "inlet"), (-5, 0, "axis"))[:3]
    loop = line("axis", (-5, 0), (-0.5, 0)), body, line("axis", (0.5, 0), (12, 0)), *far
    quantities = {
        "drag": Force("body", (1, 0)),
        "nose": PressureAt((-0.5, 0)),
        "wake": VelocityAt((2, 0), (1, 0)),
        "peak": MaxShear("body"),
    }
    conditions = {"inlet": inflow(1, "uniform"), "far": Slip()}
    return problem([loop], conditions, quantities, density=draw.uniform(5, 80), axisymmetric=True)


FAMILIES = (
    wedge_in_a_channel,
    orifice,
    journal_bearing,
    wavy_channel,
    shallow_well,
    driven_triangle,
    manifold,
    spheroid_in_a_stream,
)
