"""Results as Markdown."""

COMPARISON = "Work", "Ours", "Beside", "Its time", "Ratio", "Target", "Answers differ by"


def table(headings, rows, *notes):
    lines = ["| " + " | ".join(map(str, row)) + " |" for row in (headings, ["---"] * len(headings), *rows)]
    return "\n\n".join(["\n".join(lines), *notes])


def verdict(ratio, target):
    return "" if target is None else f"{target:.3g}, {'met' if ratio >= target else 'MISSED'}"


def comparison(work, ours, beside, theirs, target, difference):
    """A row under COMPARISON. The ratio is that of the medians."""
    ratio = theirs.median / ours.median
    return work, ours, beside, theirs, f"{ratio:.3g}", verdict(ratio, target), difference
