"""Verdicts as lines, as a table, and against the targets."""

from collections.abc import Sequence
from statistics import fmean, median

from benchmarks._shared import table
from benchmarks.coverage.problems import GROUPS
from benchmarks.coverage.verdicts import Verdict


def line(verdict: Verdict) -> str:
    start = f"{verdict.number:3} {' '.join(verdict.tags)} | {verdict.sensors} sensors"
    if verdict.error:
        return f"{start} | FAILED {' '.join(verdict.error.splitlines()[-2:]).strip()}"
    low, high = verdict.interval
    marks = {
        "holds": verdict.holds,
        "misses": not verdict.holds,
        "good": verdict.good,
        "SILENTLY WRONG": verdict.silently_wrong,
        "FALSE ALARM": verdict.false_alarm,
    }
    cells = (
        start,
        f"truth {verdict.truth:.4g}, answer {verdict.answer:.4g} in [{low:.4g}, {high:.4g}]",
        f"map off {verdict.map_error:.0%}" if verdict.found is None else f"found {verdict.found}",
        " ".join(verdict.warnings) or "no warning",
        f"{verdict.nodes} nodes, {verdict.seconds:.1f} s",
        ", ".join(mark for mark, applies in marks.items() if applies),
    )
    return " | ".join(cells)


def summary(verdicts: Sequence[Verdict]) -> str:
    groups = {"All": verdicts} | {
        _label(group, tag): [verdict for verdict in verdicts if tag in verdict.tags]
        for group, tags in GROUPS.items()
        for tag in tags
    }
    header = ["Problems", "Number", "Interval holds", "Far out, no warning"]
    header += ["Good answers with a warning", "Median half width"]
    rows = [_row(label, members) for label, members in groups.items() if members]
    return "\n\n".join([table(header, rows), *_details(verdicts)])


def shortfalls(verdicts: Sequence[Verdict]) -> list[str]:
    """The targets that are missed."""
    held = fmean(verdict.holds for verdict in verdicts)
    silent = [verdict.number for verdict in verdicts if verdict.silently_wrong]
    alarms = [verdict.number for verdict in verdicts if verdict.false_alarm]
    failed = [verdict.number for verdict in verdicts if verdict.error]
    good = sum(verdict.good for verdict in verdicts)
    targets = {
        f"{held:.1%} of the intervals hold, not 90–99%.": 0.9 <= held <= 0.99,
        f"Over 1% are far out with no warning: {silent}.": 100 * len(silent) <= len(verdicts),
        f"Over 10% of the good answers carry a warning: {alarms}.": 10 * len(alarms) <= good,
        f"These raised an exception: {failed}.": not failed,
    }
    return [complaint for complaint, met in targets.items() if not met]


def _label(group: str, tag: str) -> str:
    if group == "rule":
        return f"`{tag}`"
    if group == "sensors":
        return f"{tag.replace('-', '–')} sensors"
    return tag if group == "dimension" else tag.replace("-", " ").capitalize()


def _share(flags: Sequence[bool]) -> str:
    return f"{sum(flags)} of {len(flags)} ({fmean(flags):.0%})" if flags else "–"


def _row(label: str, verdicts: Sequence[Verdict]) -> list[object]:
    widths = [verdict.width for verdict in verdicts if not verdict.error]
    return [
        label,
        len(verdicts),
        f"{fmean(verdict.holds for verdict in verdicts):.1%}",
        sum(verdict.silently_wrong for verdict in verdicts),
        _share([verdict.doubted for verdict in verdicts if verdict.good]),
        f"{median(widths):.1%}" if widths else "–",
    ]


def _details(verdicts: Sequence[Verdict]) -> list[str]:
    rows = []
    if points := [verdict for verdict in verdicts if verdict.found is not None]:
        strengths = [held for verdict in points for held in verdict.strengths_held]
        places = [held for verdict in points for held in verdict.places_held]
        rows += [
            ["The number of points is right", _share([bool(v.places_held) for v in points])],
            ["Where it is, a strength's interval holds", _share(strengths)],
            ["Where it is, a place's 95% ellipse holds", _share(places)],
        ]
    if maps := [verdict.map_held for verdict in verdicts if verdict.map_held is not None]:
        shares = f"mean {fmean(maps):.0%}, median {median(maps):.0%}, least {min(maps):.0%}"
        rows.append(["Share of a field's grid within 1.96 `source_std`", shares])
    if failed := [str(verdict.number) for verdict in verdicts if verdict.error]:
        rows.append(["Problems that raised an exception", ", ".join(failed)])
    return [table(["Besides the total", "Result"], rows)] if rows else []
