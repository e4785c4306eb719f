"""Runs the command as users do, and reads what it wrote."""

import contextlib
import csv
import io
import json
import os
import shutil
import signal
import subprocess
import sys
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import netCDF4
import numpy as np
import yaml

from mgdd.cli.main import main

ROOT = Path(__file__).parent.parent
TIME_OUT = 240  # s, with room to compile every kernel


def launcher(ranks):
    """MGDD_MPIRUN names another MPI's launcher, with its flags."""
    if ranks == 1:
        return []
    beside = shutil.which("mpirun", path=Path(sys.executable).parent) or "mpirun"
    return [*os.environ.get("MGDD_MPIRUN", beside).split(), "-n", str(ranks)]


@dataclass
class Finished:
    status: int
    out: str
    err: str

    @property
    def message(self):
        """The one error message of a run that failed as it should."""
        lines = [line for line in self.err.splitlines() if line.startswith("mgdd: error")]
        assert len(lines) == 1 and "Traceback" not in self.err, self.err
        return self.err[self.err.index(lines[0]) :]


def start(command, **options):
    options.setdefault("env", dict(os.environ))  # without what this process's own MPI has set since
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "stdin": subprocess.DEVNULL}
    return subprocess.Popen(list(map(str, command)), text=True, start_new_session=True, **pipes, **options)


def wait_for(process, seconds=TIME_OUT):
    try:
        out, err = process.communicate(timeout=seconds)
    except subprocess.TimeoutExpired:
        os.killpg(process.pid, signal.SIGKILL)
        raise
    return Finished(process.returncode, out, err)


def mgdd(*arguments, ranks=1, env=None):
    """In this process, unless it needs several or another environment."""
    arguments = list(map(str, arguments))
    if ranks > 1 or env is not None:
        command = [*launcher(ranks), sys.executable, "-m", "mgdd", *arguments]
        return wait_for(start(command, env={**os.environ, **(env or {})}))
    out, err = io.StringIO(), io.StringIO()
    with contextlib.redirect_stdout(out), contextlib.redirect_stderr(err):
        status = main(arguments)
    return Finished(status, out.getvalue(), err.getvalue())


class Result:
    def __init__(self, folder, log=""):
        self.folder, self.log = folder, log

    def __getitem__(self, name):
        with netCDF4.Dataset(self.folder / "result.nc") as file:
            file.set_auto_mask(False)
            return file[name][:]

    @cached_property
    def summary(self):
        return json.loads((self.folder / "summary.json").read_text(encoding="utf-8"))

    def table(self, name):
        with (self.folder / name).open(newline="", encoding="utf-8") as file:
            header, *rows = csv.reader(file)
        return dict(zip(header, np.array(rows, dtype=float).T, strict=True))

    @property
    def gauges(self):
        return self.table("gauges.csv")

    @property
    def x(self):
        return self["face_x"]

    @property
    def y(self):
        return self["face_y"]

    @property
    def volumes(self):
        return (self["depth"] * self["face_area"]).sum(axis=1)

    def mean(self, values):
        return np.average(values, weights=self["face_area"])


def write_case(folder, case):
    if isinstance(case, Path):
        return case
    folder.mkdir(parents=True, exist_ok=True)
    path = folder / "case.yaml"
    path.write_text(
        case if isinstance(case, str) else yaml.safe_dump(case, sort_keys=False), encoding="utf-8"
    )
    return path


def attempt(folder, case, *settings, ranks=1, out="out", flags=(), env=None):
    """`case` is a path, YAML text or a dict; `settings` are the KEY=VALUE of --set."""
    overrides = [word for setting in settings for word in ("--set", setting)]
    return mgdd(
        "solve", write_case(folder, case), "--out", folder / out, *overrides, *flags, ranks=ranks, env=env
    )


def solve(folder, case, *settings, out=None, **options):
    out = out or f"out{len(list(folder.glob('out*')))}"
    finished = attempt(folder, case, *settings, out=out, **options)
    assert finished.status == 0, finished.err
    return Result(folder / out, finished.err)
