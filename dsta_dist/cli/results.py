"""The commands that read a stored campaign."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from dsta_dist.cli import options as shared
from dsta_dist.cli.options import option
from dsta_dist.cli.output import counting
from dsta_dist.errors import printable

if TYPE_CHECKING:
    from dsta_dist import Campaign

_MOST_LINES = 20


def _opened(out: str, instances: list[str] | None, configs: list[str] | None, optima: str | None = None) -> "Campaign":
    from dsta_dist import open_campaign

    return open_campaign(out, instances=instances or (), configs=configs or (), optima=optima)


def summary(
    out: shared.Out,
    format: shared.Format = "table",
    layout: Annotated[
        Literal["tidy", "brief", "wide", "grid", "timing", "hosts"],
        option(help="wide: configs side by side. grid: one parameter down, one across. timing: times and runtimes."),
    ] = "tidy",
    instances: shared.OnlyInstances = None,
    configs: shared.OnlyConfigs = None,
    axes: Annotated[str | None, option(metavar="A,B", help="The parameters of a grid, down and across.")] = None,
    target_gap: shared.TargetGap = None,
    relative_to: Annotated[
        str | None, option(metavar="SPEC", help="The unit of relative time. Default: the first.")
    ] = None,
    optima: shared.Optima = None,
) -> None:
    """Print a campaign's statistics or timing tables."""
    campaign = _opened(out, instances, configs, optima)
    print(campaign.table(layout, format, axes=axes, target_gap=target_gap, relative_to=relative_to))


def compare(
    out: shared.Out,
    format: shared.Format = "table",
    instances: shared.OnlyInstances = None,
    configs: shared.OnlyConfigs = None,
    baseline: Annotated[str | None, option(metavar="SPEC", help="Test each config against this one only.")] = None,
    alpha: Annotated[float, option(metavar="P", help="The significance level.")] = 0.05,
    family: Annotated[Literal["instance", "all"], option(help="The tests that Holm's correction covers.")] = "instance",
    plot: Annotated[str | None, option(metavar="FILE", help="Draw the critical-difference diagram.")] = None,
) -> None:
    """Test which configs differ, on each instance and across them."""
    import dataclasses
    import json

    from dsta_dist.analysis.tables import formats, layouts

    result = _opened(out, instances, configs).compare(baseline=baseline, alpha=alpha, family=family)
    if plot:
        from dsta_dist.analysis.figures import drawing as figures

        figures.save(figures.critical_difference(result), Path(plot))
    if format == "json":
        print(json.dumps(dataclasses.asdict(result), indent=1, allow_nan=False))
    elif format == "csv":
        print(formats.render_records(result.pairs, format))
    else:
        print(formats.render(layouts.comparison(result), format))


def report(
    out: shared.Out,
    output: Annotated[str | None, option("--output", "-o", metavar="FILE", help="Default: OUT/report.html.")] = None,
    figures: shared.Figures = "png",
    instances: shared.OnlyInstances = None,
    configs: shared.OnlyConfigs = None,
    target_gap: shared.TargetGap = None,
    optima: shared.Optima = None,
) -> None:
    """Write a self-contained HTML report, and its figures."""
    with counting("instances") as progress:
        path = _opened(out, instances, configs, optima).report(
            output, figures=figures, target_gap=target_gap, progress=progress
        )
    print(path)


def export(
    out: shared.Out,
    output: Annotated[str | None, option("--output", "-o", metavar="FOLDER", help="Default: OUT/export.")] = None,
    what: Annotated[Literal["all", "tours", "ioh"], option(help="Best tours, IOHprofiler traces, or both.")] = "all",
    instances: shared.OnlyInstances = None,
    configs: shared.OnlyConfigs = None,
) -> None:
    """Write TSPLIB tour files and IOHprofiler traces."""
    for path in _opened(out, instances, configs).export(output, what=what):
        print(path)


def status(
    out: shared.Out,
    verify: Annotated[bool, option("--verify", help="Re-check every file and tour; set damaged files aside.")] = False,
    format: Annotated[Literal["table", "json"], option(help="How to write it.")] = "table",
) -> None:
    """Show the trials done, missing and failed. The exit status is 1 if any failed or a file is damaged."""
    import dataclasses
    import json

    from dsta_dist.analysis.tables import formats, layouts

    found = _opened(out, None, None).status(verify=verify)
    if format == "json":
        print(json.dumps(dataclasses.asdict(found), indent=1))
    else:
        state = "running" if found.running else "complete" if found.done == found.planned else "incomplete"
        print(f"{state}: {found.done} of {found.planned} trials done, {found.missing} missing, {found.failed} failed")
        unfinished = [group for group in found.groups if group["done"] < group["planned"]]
        if unfinished:
            print("\n" + formats.render([layouts.progress(unfinished[:_MOST_LINES])]))
        for failure in found.failures[:_MOST_LINES]:
            span = "-".join(map(str, sorted({failure.first_trial, failure.last_trial})))
            print(printable(f"failed: {failure.config} on {failure.instance}, trial {span}: {failure.error}"))
        if max(len(unfinished), len(found.failures)) > _MOST_LINES:
            print("and more; --format json lists them all")
        for file, cause in found.damaged.items():
            print(printable(f"damaged: {file} ({cause})"))
        if found.damaged:
            print(f"{'They are set aside in damaged/. ' * found.set_aside}Run the sweep again to replace them.")
        elif verify:
            print("verified: every file and every tour is sound")
    if found.failed or found.damaged:
        raise typer.Exit(1)
