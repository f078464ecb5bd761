"""A study's verdict in plain words: how good the model is, which error dominates, and what to change."""

from collections.abc import Mapping
from math import isfinite, nan

from runner.offline.sampling import FEW_AXES
from runner.results.airfoil.flow import Flow
from runner.views.wording import accuracy_words, percent, shape_words

GRADES = (1e-3, "very good"), (1e-2, "good"), (5e-2, "rough"), (0.2, "poor")
FINE = 2e-3  # a force error that is worth no advice
FINE_FIELD = 1e-2  # the same for the velocity
ALIKE, DOMINANT = 1.5, 10  # ratios of two errors: within the noise of a test set, and so large that one is all
CORNERS = (
    "Those are the worst of some points in the range. Where many parameters are at their bounds, the errors can be a "
    "few times larger: read each flow's total_error_estimate."
)


def verdict(metrics: Mapping[str, float], domain: str, failure_remedy: str, axes: int) -> str:
    """`axes` counts the parameters that are not fixed."""
    tested = "force_error_max" in metrics
    prefix = "" if tested else "train_"
    reduction, mesh = metrics[f"{prefix}force_error_max"], metrics.get("mesh_error_estimate_max")
    if not tested and "force_error_estimate_max" in metrics:
        reduction = max(reduction, metrics["force_error_estimate_max"])
    if not isfinite(reduction):
        return f"Verdict: do not use this model. It finds no solution at any point. {failure_remedy}"
    failures = int(metrics[f"{prefix}newton_failures"] + metrics["off_branch_points"])
    sentences = [
        _grade(reduction, mesh, failures),
        _dominant(reduction, mesh, metrics[f"{prefix}velocity_error_max"], failure_remedy),
        "" if tested else "There were no test points, so the reduction's error may be larger between the snapshots.",
        CORNERS * (axes > FEW_AXES),
        f"At {failures} points it finds no solution, or one far from the snapshots. {failure_remedy}" * bool(failures),
        _rival(metrics),
        _stability(metrics.get("unstable_share")),
        domain_note(domain),
    ]
    return "\n".join(filter(None, sentences))


def flow_verdict(flow: Flow) -> str:
    """The same for one flow."""
    advice = " To lower the mesh error, use mesh=auto." * ((flow.mesh_error_estimate or 0) > FINE)
    words = accuracy_words(flow.total_error_estimate, flow.mesh_error_estimate, flow.stable)
    return f"{words}{advice}{shape_words(flow.shape_error)}\n{domain_note(flow.domain)}"


def domain_note(domain: str) -> str:
    if domain == "free_air":
        return "The domain is free air."
    return (
        "The domain is the paper's, of radius 10 chords. Its forces are up to 9% above free air from Re 20 up, and "
        "more at lower Re. No estimate covers that: for free air, use domain=free_air."
    )


def _grade(reduction: float, mesh: float | None, failures: int) -> str:
    total = reduction + (mesh or 0.0)
    grade = next((word for limit, word in GRADES if total <= limit), None)
    if grade is None:
        return f"Verdict: do not use this model. Its forces are off by up to {percent(total)}."
    reference = "its snapshots" if mesh is None else "the exact steady flow"
    grade = "unreliable in places" if failures else grade
    return f"Verdict: this model is {grade}. Its forces are within about {percent(total)} of {reference}."


def _dominant(reduction: float, mesh: float | None, velocity: float, failure_remedy: str) -> str:
    ours = f"the reduction's is {percent(reduction)} in force and {percent(velocity)} in velocity"
    content = "Nothing needs to change." if velocity <= FINE_FIELD else f"The fields are rough. {failure_remedy}"
    if mesh is None:
        advice = f" {failure_remedy}" * (reduction > FINE)
        return f"The mesh error is not known, and may be far larger: {ours}. checks=true estimates it.{advice}"
    if mesh >= reduction:
        advice = "To lower it, use mesh=auto." if mesh > FINE else content
        advice += " More modes would not help the forces." * (mesh > max(FINE, DOMINANT * reduction))
        return f"The mesh error dominates, at up to {percent(mesh)}; {ours}. {advice}"
    advice = failure_remedy if reduction > FINE else content
    return f"The reduction's error dominates: {ours}, and the mesh's is {percent(mesh)}. {advice}"


def _rival(metrics: Mapping[str, float]) -> str:
    gain = metrics.get("baseline_force_error_mean", nan) / max(metrics.get("force_error_mean", nan), 1e-300)
    if not isfinite(gain):
        return ""
    if 1 / ALIKE < gain < ALIKE:
        return "A plain fit of its snapshots would give about as accurate forces."
    if gain > 1:
        return f"Its forces are {float(f'{gain:.2g}'):g} times as accurate as the best plain fit of its snapshots."
    return f"A plain fit of its snapshots would give forces {float(f'{1 / gain:.2g}'):g} times as accurate."


def _stability(unstable: float | None) -> str:
    if unstable is None:
        return "Whether the steady flows are stable is not known."
    if not unstable:
        return "The steady flows are stable across the range."
    return (
        f"On {percent(unstable)} of the range the steady flow is unstable, and the real one sheds vortices: see "
        "stability.png and flow.stable, or narrow the range."
    )
