"""The examples' outputs by an independent solver, each in its own unit.

NGSolve with Taylor-Hood elements of order 4 and 30,000 to 115,000 unknowns, graded at corners. A row is the example,
the parameters that differ from its defaults, and each output's value with its change from a coarser mesh.
"""

REFERENCES = (
    ("cavity", {}, {"return_flow": (-0.388513, 2.3e-04)}),
    ("chip", {}, {"side_flow": (2.846773, 3.2e-05), "loss": (139.2374, 2.8e-04), "share": (0.2846773, 3.2e-06)}),
    (
        "cylinder",
        {},
        {
            "drag": (0.01115907, 3.6e-08),
            "lift": (2.123681e-05, 3.2e-08),
            "loss": (0.06943427, 6.2e-07),
            "front": (0.1322812, 2.0e-05),
            "back": (0.01475675, 9.4e-06),
            "drag_coefficient": (5.579534, 1.8e-05),
        },
    ),
    (
        "cylinder",
        {"speed": 0.35, "radius": 0.065, "center_x": 0.25, "center_y": 0.16},
        {
            "drag": (0.03585022, 2.1e-06),
            "lift": (0.001494379, 7.9e-07),
            "loss": (0.1709042, 1.1e-05),
            "front": (0.3282392, 5.3e-04),
            "back": (-0.008945766, 5.8e-05),
            "drag_coefficient": (4.502383, 2.6e-04),
        },
    ),
    (
        "junction",
        {},
        {"branch_flow": (0.07621191, 8.7e-07), "loss": (0.05345902, 5.6e-07), "share": (0.1143179, 1.3e-06)},
    ),
    (
        "junction",
        {"reynolds": 120.0, "width": 0.75, "angle": 65.0},
        {"branch_flow": (0.1319502, 1.1e-07), "loss": (0.1962567, 3.3e-08), "share": (0.1979254, 1.6e-07)},
    ),
    ("stenosis", {}, {"loss": (1.12044, 8.1e-07), "peak_shear": (14.39706, 4.3e-03), "jet": (0.4843113, 8.1e-06)}),
    ("step", {}, {"bubble": (6.095634, 1.8e-02), "loss": (-0.1403153, 1.2e-05)}),
)
