"""Arguments and flags that several commands share."""

from typing import Annotated, Any, Literal

import typer


def option(*names: str, metavar: str | None = None, help: str, **more: Any) -> Any:
    return typer.Option(*names, metavar=metavar, help=help, **more)


Out = Annotated[str, typer.Argument(metavar="OUT", help="A campaign's folder, or s3://bucket/path.")]
OneInstance = Annotated[str, typer.Argument(metavar="INSTANCE", help="A file, a TSPLIB name, or random:200.")]

Metric = Annotated[
    Literal["tsplib", "euclidean"] | None,
    option(help="The file's own distance (default), or the unrounded plane distance of the paper."),
]
Seed = Annotated[int | None, option(metavar="N", help="Every trial's random stream derives from it. Default: 0.")]
Iterations = Annotated[int | None, option(metavar="N", help="End a trial after this many iterations.")]
Evaluations = Annotated[int | None, option(metavar="N", help="End a trial after this many evaluations.")]
Seconds = Annotated[float | None, option(metavar="S", help="End a trial after this much search time.")]
StopGap = Annotated[float | None, option(metavar="PERCENT", help="End a trial early, this close to the optimum.")]
Optima = Annotated[str | None, option(metavar="FILE", help="Best known lengths: rows of a name and a length.")]

Engine = Annotated[Literal["ray", "threads"] | None, option(help="Ray (default), or threads of this process.")]
Address = Annotated[
    str | None, option(metavar="ADDR", help="Join the Ray cluster at HOST:PORT, or auto. Also RAY_ADDRESS.")
]
Workers = Annotated[int | None, option(metavar="N", help="Trials to run at once. Default: one for each core.")]

OnlyInstances = Annotated[
    list[str] | None, option("--instance", "-i", metavar="NAME", help="Only these: names or patterns.")
]
OnlyConfigs = Annotated[
    list[str] | None, option("--config", "-a", metavar="SPEC", help="Only these: SPECs or patterns.")
]
Format = Annotated[Literal["table", "csv", "json", "markdown", "latex"], option(help="How to write it.")]
TargetGap = Annotated[
    float | None,
    option(metavar="PERCENT", help="The target of success rates and running times. Default: the campaign's, or 0."),
]
Figures = Annotated[Literal["png", "svg", "pdf", "none"], option(help="The format of the files in figures/.")]
