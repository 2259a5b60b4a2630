"""The trials and the interface that a release is held to. Only public names are used, so any release can run this.

To record a release, run `python tests/release/cases.py` with that release installed. Never record over an old one.
"""

import dataclasses
import hashlib
import inspect
import json
import sys
import typing

import numpy as np
import typer

import dsta_dist
from dsta_dist import Instance, load_instance

# Each SPEC, and its iterations.
SPECS = {
    "sta": 150,
    "sta:se=7,ma=4,mb=3,mc=2": 80,
    "sa": 3000,
    "sa:t0=auto": 25,
    "aco:ants=5": 2,
    "dsta": 600,
    "sta-lk": 400,
    "mmas:ants=3": 4,
    "mmas:ants=2,local=3opt": 2,
}
# These add a parameter's other paths, in one form only.
VARIANTS = {
    "sta:init=nearest": 50,
    "sa:move=swap": 2000,
    "sa:move=shift,init=greedy": 2000,
    "aco": 30,
    "sta-lk:step=2,neighbours=8": 300,
    "sta-lk:step=5,stall=0.01": 300,
    "mmas": 40,
    "mmas:local=2opt": 5,
}


def _points(count, dimensions=2):
    """From the package's own generator, which does not depend on numpy's version."""
    return np.hstack([load_instance(f"random:{count}:seed={seed}").data for seed in (1, 2)])[:, :dimensions]


def _matrix(symmetric):
    weights = _points(45 * 45)[:, 0].reshape(45, 45) // 1000 + 1
    return load_instance(weights + weights.T * symmetric, kind="matrix")


# By their sizes and rules, these reach every form that distances take in the kernels.
INSTANCES = {
    "tabulated": lambda: load_instance("clustered:90"),
    "tabulated, unrounded": lambda: load_instance("random:60", "euclidean"),
    "tabulated, ATT": lambda: Instance("att", "ATT", _points(70)),
    "coincident": lambda: Instance("twins", "EUC_2D", np.repeat(_points(30), 2, axis=0)),
    "matrix": lambda: _matrix(symmetric=True),
    "asymmetric": lambda: _matrix(symmetric=False),
    "plane": lambda: load_instance("random:700"),
    "plane, unrounded": lambda: load_instance("clustered:450", "euclidean"),
    "plane, rounded up": lambda: Instance("ceil", "CEIL_2D", _points(420)),
    "space": lambda: Instance("solid", "EUC_3D", _points(2050, 3)),
    "space, Manhattan": lambda: Instance("blocks", "MAN_2D", _points(2010)),
}
CASES = [(spec, form) for spec in SPECS for form in INSTANCES] + [(spec, "tabulated") for spec in VARIANTS]


def outcome(spec, form):
    found = dsta_dist.solve(INSTANCES[form](), spec, seed=11, trial=3, iterations=(SPECS | VARIANTS)[spec])
    tour = hashlib.sha256(" ".join(map(str, found.tour.tolist())).encode()).hexdigest()[:20]
    return {"length": found.length, "tour": tour, "evaluations": found.evaluations, "seed": found.seed}


def parameters(function):
    return [
        [one.name, one.kind.name, None if one.default is one.empty else repr(one.default)]
        for one in inspect.signature(function).parameters.values()
    ]


def python_interface():
    """Each exported name and each public member of a class: its parameters, or None if it takes none."""
    found = {}
    for name in dsta_dist.__all__:
        value = getattr(dsta_dist, name)
        plain = not callable(value) or (inspect.isclass(value) and issubclass(value, Exception))
        found[name] = None if plain else parameters(value)
        if inspect.isclass(value):
            found |= {f"{name} < {base.__name__}": None for base in value.__mro__[1:]}
            for member, own in vars(value).items():
                if not member.startswith("_"):
                    found[f"{name}.{member}"] = parameters(own) if inspect.isfunction(own) else None
            if dataclasses.is_dataclass(value):
                found |= {f"{name}.{field.name}": None for field in dataclasses.fields(value)}
    return found


def _choices(annotation):
    inner = typing.get_args(annotation)
    return [*inner] if typing.get_origin(annotation) is typing.Literal else [c for one in inner for c in _choices(one)]


def command_line():
    """Each command's arguments by position, and its flags by each spelling."""
    from dsta_dist.cli import app

    found = {}
    for name, command in typer.main.get_command(app).commands.items():
        arguments = [one for one in command.params if not one.opts[0].startswith("-")]
        for one in command.params:
            shape = {
                "required": one.required,
                "several": bool(one.multiple or one.nargs == -1),
                "switch": bool(getattr(one, "is_flag", False)),
                "choices": _choices(typing.get_type_hints(inspect.unwrap(command.callback)).get(one.name)),
                "default": one.default if isinstance(one.default, str | int | float) else None,
            }
            spellings = [f"argument {arguments.index(one) + 1}"] if one in arguments else one.opts
            found |= {f"{name} {spelling}": shape for spelling in spellings}
    return found


if __name__ == "__main__":
    tours = {f"{spec} on {form}": outcome(spec, form) for spec, form in CASES}
    sections = {"tours": tours, "python": python_interface(), "commands": command_line()}
    rows = (",\n".join(f"  {json.dumps(k)}: {json.dumps(v)}" for k, v in own.items()) for own in sections.values())
    body = ",\n".join(f' "{name}": {{\n{text}\n }}' for name, text in zip(sections, rows, strict=True))
    sys.stdout.write(f"{{\n{body}\n}}\n")
