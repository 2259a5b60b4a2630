"""The commands that search."""

import contextlib
import shlex
import sys
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

from dsta_dist.campaign.settings import make_settings
from dsta_dist.cli import options as shared
from dsta_dist.cli.options import option
from dsta_dist.cli.output import duration, progress_bar, say, size
from dsta_dist.errors import InputError, printable

if TYPE_CHECKING:
    from dsta_dist.campaign.runner import Progress

_MOST_ROWS = 1000  # of the table that follows a sweep


@contextlib.contextmanager
def _resumable() -> Iterator["Callable[[Progress], None]"]:
    """Show a sweep's progress, and if it is interrupted, how to go on."""

    def report(now: "Progress") -> None:
        left = "waiting for workers" if now.seconds_left is None else f"{duration(now.seconds_left)} left"
        show(now.share, f"{now.done:,}/{now.total:,} trials, " + f"{now.failed:,} failed, " * bool(now.failed) + left)

    try:
        with progress_bar() as show:
            yield report
    except KeyboardInterrupt:
        say(f"interrupted; the finished trials are stored. To resume: dsta-dist {shlex.join(sys.argv[1:])}")
        raise


def sweep(
    instances: Annotated[
        list[str] | None,
        typer.Argument(metavar="INSTANCE", help="Files, folders, globs, TSPLIB names, tsplib:100-1000, random:200."),
    ] = None,
    out: Annotated[str | None, option("--out", "-o", metavar="OUT", help="The campaign's folder, or s3://...")] = None,
    algorithms: Annotated[
        list[str] | None,
        option(
            "--algorithm", "-a", metavar="SPEC", help="sta, sta:ma=3, or a grid, sta:ma=2/3. Default: sta, sa, aco."
        ),
    ] = None,
    trials: Annotated[int | None, option(metavar="N", help="For each instance and config. Default: 20.")] = None,
    seed: shared.Seed = None,
    metric: shared.Metric = None,
    iterations: shared.Iterations = None,
    evaluations: shared.Evaluations = None,
    seconds: shared.Seconds = None,
    target_gap: shared.StopGap = None,
    trace: Annotated[
        Literal["auto", "all", "improvements", "none"] | None,
        option(help="The iterations to store. Default: auto, which thins a trial past 10,000."),
    ] = None,
    engine: shared.Engine = None,
    address: shared.Address = None,
    workers: shared.Workers = None,
    optima: shared.Optima = None,
    config: Annotated[str | None, option(metavar="FILE", help="Settings from a TOML file; flags override it.")] = None,
    dry_run: Annotated[bool, option("--dry-run", help="Check the plan, estimate time and disk, and stop.")] = False,
) -> None:
    """Run trials, store them, and print the table. Run it again to resume or extend."""
    given: dict[str, Any] = dict(locals()) | {"instances": instances or None, "algorithms": algorithms or None}
    del given["dry_run"]

    settings = make_settings(**given)
    if not settings.out and not dry_run:
        raise InputError("no output folder; give one with -o")

    from dsta_dist.campaign.api import describe_failures
    from dsta_dist.campaign.plan import make_plan
    from dsta_dist.campaign.sweeping import estimate, execute

    plan = make_plan(settings)
    if dry_run:
        guess = estimate(plan)
        print(f"trials: {guess.trials} ({guess.instances} instances x {guess.configs} configs x {settings.trials})")
        print(f"to run: {guess.missing}")
        print(f"time:   about {duration(guess.wall_seconds)} on {guess.cores} cores, after start-up and set-up")
        print(f"disk:   about {size(guess.disk_bytes)}")
        return
    with _resumable() as report:
        failures = execute(plan, report)

    from dsta_dist import open_campaign

    names, specs = [instance.name for instance in plan.instances], [job.config.spec for job in plan.jobs]
    if len(names) * len(specs) <= _MOST_ROWS:
        print(open_campaign(settings.out, instances=names, configs=specs).table("brief"))
    else:
        say(f"the table has {len(names) * len(specs):,} rows; see it with: dsta-dist summary")
    if failures:
        say(f"error: {describe_failures(failures)}")
        raise typer.Exit(1)


def paper(
    out: Annotated[str, option("--out", "-o", metavar="OUT", help="The folder for the campaign, tables and figures.")],
    trials: Annotated[int, option(metavar="N", help="The paper ran 20; more make the verdicts sharper.")] = 200,
    seed: shared.Seed = None,
    engine: shared.Engine = None,
    address: shared.Address = None,
    workers: shared.Workers = None,
    figures: shared.Figures = "png",
) -> None:
    """Reproduce the paper, beside its published values."""
    from dsta_dist import reproduce_paper
    from dsta_dist.analysis.formats import render

    with _resumable() as report:
        result = reproduce_paper(
            out,
            trials=trials,
            seed=seed or 0,
            engine=engine or "ray",
            address=address,
            workers=workers,
            figures=figures,
            progress=report,
        )
    print(render(result.tables))
    say(f"tables and figures: {result.page}")


def solve(
    instance: shared.OneInstance,
    algorithm: Annotated[str, option("--algorithm", "-a", metavar="SPEC", help="sta-lk is the strongest.")] = "sta",
    tour: Annotated[str | None, option(metavar="FILE", help="Write the tour: TSPLIB format, or a .csv table.")] = None,
    plot: Annotated[str | None, option(metavar="FILE", help="Draw the route: .png, .svg or .pdf.")] = None,
    seed: shared.Seed = None,
    trial: Annotated[int, option(metavar="N", help="Repeat the trial that a sweep stores under this number.")] = 0,
    metric: shared.Metric = None,
    iterations: shared.Iterations = None,
    evaluations: shared.Evaluations = None,
    seconds: shared.Seconds = None,
    target_gap: shared.StopGap = None,
    optima: shared.Optima = None,
) -> None:
    """Run one trial here, and print the result."""
    import dsta_dist
    from dsta_dist.analysis.table import percent, significant
    from dsta_dist.instances.tours import format_length

    loaded = dsta_dist.load_instance(instance, metric or "tsplib")
    for target in filter(None, (tour, plot)):
        _check_target(Path(target), Path(instance))
    if plot:
        from dsta_dist.analysis import figures

        figures.check_figure_path(Path(plot))
        figures.points_of(loaded)
    found = dsta_dist.solve(
        loaded,
        algorithm,
        seed=seed or 0,
        trial=trial,
        metric=loaded.metric,
        iterations=iterations,
        evaluations=evaluations,
        seconds=seconds,
        target_gap=target_gap,
        trace="none",
        optima=optima,
    )
    lines = {
        "instance": f"{loaded.name} ({loaded.cities:,} cities)",
        "config": found.config,
        "length": format_length(found.length),
        "gap": None if found.gap is None else f"{percent(found.gap)}%",
        "effort": f"{found.iterations:,} iterations, {found.evaluations:,} evaluations",
        "seconds": f"{significant(found.seconds)} (after {significant(found.setup_seconds)} of set-up)",
        "tour": None if tour else (", " if loaded.labels else " ").join(found.labels),
    }
    print("\n".join(f"{name:9} {printable(text)}" for name, text in lines.items() if text is not None))
    if tour:
        dsta_dist.write_tour(tour, loaded, found.tour)
    if plot:
        figures.save(figures.route(loaded, found.tour, found.config), Path(plot))


def _check_target(target: Path, instance: Path) -> None:
    """Find out before the search, not after it, that its result cannot be saved."""
    import os

    if os.path.exists(target) and os.path.exists(instance) and target.samefile(instance):
        raise InputError(f"{target} is the instance itself; choose another file to write")
    nearest = next(folder for folder in target.absolute().parents if os.path.exists(folder))
    if os.path.isdir(target) or not nearest.is_dir() or not os.access(nearest, os.W_OK):
        raise InputError(f"cannot write {target}: it is a folder, or {nearest} is not a writable one")


def algorithms(
    names: Annotated[list[str] | None, typer.Argument(metavar="NAME", help="Names, or file.py:Class.")] = None,
) -> None:
    """List the algorithms, their parameters and their defaults."""
    import shutil
    import textwrap

    from dsta_dist.algorithms import registry
    from dsta_dist.algorithms.params import domains, show
    from dsta_dist.algorithms.spec import parse_spec
    from dsta_dist.errors import warn

    width = min(100, shutil.get_terminal_size().columns)
    for name in names or registry.names():
        try:
            config = parse_spec(name)
        except InputError as error:
            if names:
                raise
            warn(str(error))  # one broken plug-in should not hide the others
            continue
        algorithm, known = config.algorithm, domains(config.algorithm)
        print(textwrap.fill(f"{config.origin.name}: {' '.join((algorithm.__doc__ or '').split())}", width))
        for parameter, value in (config.params | {"iterations": algorithm.default_iterations}).items():
            text = f"{known[parameter].help} ({known[parameter]})".strip()
            print(
                textwrap.fill(
                    text, width, initial_indent=f"  {parameter}={show(value)} ".ljust(20), subsequent_indent=" " * 20
                )
            )
        print()
