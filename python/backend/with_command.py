"""The build backend: maturin's, with the `treescout` binary added to the wheel.

The runtime `processes` starts the binary once for each robot, so a Python script in its place
would not do. maturin installs whatever it finds in `scripts` of its data folder.
"""

import contextlib
import itertools
import json
import shutil
import subprocess
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import maturin

Config = Mapping[str, Any] | None

get_requires_for_build_wheel = maturin.get_requires_for_build_wheel
get_requires_for_build_editable = maturin.get_requires_for_build_editable
get_requires_for_build_sdist = maturin.get_requires_for_build_sdist


def build_command(config: Config) -> Path:
    """Builds the binary with the profile and for the target that maturin is told to use."""
    words = [part for word in maturin.get_maturin_pep517_args(config) for part in word.split("=")]
    chosen = {"--profile": "release"} | {
        word: value
        for word, value in itertools.pairwise(words)
        if word in ("--profile", "--target", "--target-dir")
    }
    if not shutil.which("cargo"):
        raise SystemExit("building treescout needs Rust 1.95 or later: see https://rustup.rs")
    # Naming the module too gives the crates that they share the same features, and so one build.
    command = [
        "cargo",
        "build",
        "--locked",
        "--bin=treescout",
        "--features=treescout-python/module",
    ]
    command += ["-p", "treescout", "-p", "treescout-python"]
    command += ["--message-format=json-render-diagnostics", *map("=".join, chosen.items())]
    lines = subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout.splitlines()
    return Path(next(filter(None, (json.loads(line).get("executable") for line in lines))))


@contextlib.contextmanager
def data_folder(command: Path | None) -> Iterator[None]:
    """The folder exists only during a build, so that no wheel can get a stale binary."""
    folder = Path(maturin.get_config()["data"])
    (folder / "scripts").mkdir(parents=True, exist_ok=True)
    try:
        if command:
            shutil.copy2(command, folder / "scripts")
        yield
    finally:
        shutil.rmtree(folder)


def build_wheel(
    wheel_directory: str, config_settings: Config = None, metadata_directory: str | None = None
) -> str:
    with data_folder(build_command(config_settings)):
        return str(maturin.build_wheel(wheel_directory, config_settings))


def build_editable(
    wheel_directory: str, config_settings: Config = None, metadata_directory: str | None = None
) -> str:
    with data_folder(build_command(config_settings)):
        return str(maturin.build_editable(wheel_directory, config_settings))


def build_sdist(sdist_directory: str, config_settings: Config = None) -> str:
    with data_folder(None):
        return str(maturin.build_sdist(sdist_directory, config_settings))
