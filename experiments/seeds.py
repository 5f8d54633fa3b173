"""`pickenv train --seeds`: one training run for each seed, each in its own folder, on any workers."""

import inspect
import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from pickenv import agents, formats, targets
from pickenv.agents.card import Training
from pickenv.agents.steered import model as steered
from pickenv.agents.steered.training import UNFINISHED
from pickenv.agents.storage import CARD, WEIGHTS
from pickenv.agents.training import checkpoint
from pickenv.agents.training.run import Progress
from pickenv.errors import InputError, require_whole
from pickenv.experiments.processes.file_archive import portable
from pickenv.experiments.processes.workers import Workers
from pickenv.experiments.records import inputs, saved
from pickenv.experiments.records.saved import Record
from pickenv.formats.documents import convert, read_json
from pickenv.formats.text import require_writable, write_atomically
from pickenv.scenarios import SCENARIOS

RESUME_FILES = (checkpoint.FILE, UNFINISHED)
MAX_SEEDS = 10_000


class SeedReport(NamedTuple):
    """What a training run reports at each checkpoint.

    Attributes:
        seed: The run's seed.
        spent: The share of its budget that it has used, from 0 to 1.
        training: Its record so far.
        files: The contents of its folder by file name, if it runs on another machine.
    """

    seed: int
    spent: float
    training: Training
    files: dict[str, bytes]


@dataclass(frozen=True)
class _FinishedSeed:
    seed: int
    steps: int
    cost: float  # of the best checkpoint, in validation


def folder_of(out: Path, seed: int) -> Path:
    """Return the folder of one seed's agent."""
    return out / f"seed-{seed}"


def train(
    out: Path,
    count: int,
    keywords: Mapping[str, Any],
    workers: Workers,
    watch: Callable[[SeedReport], object],
) -> dict[int, Training]:
    """Train `count` consecutive seeds, skipping those that are finished, and return their records by seed.

    `keywords` are those of `agents.train`, with the first seed. `watch` is called at each checkpoint.
    """
    require_whole("seeds", count, 1, MAX_SEEDS)
    first = keywords.get("seed", 0)
    require_whole("seed", first, 0, 2**63 - count)
    folders = {seed: folder_of(out, seed) for seed in range(first, first + count)}
    for folder in folders.values():
        require_writable(folder / CARD)
    keywords, files = _portable_keywords(keywords)
    settings = {key: str(value) for key, value in (keywords | {"seed": first}).items()}
    record = Record({"command": "train"} | settings, {"files": ""}, files={"files": inputs.digests(files)})

    def existing_outputs() -> list[Path]:
        return [
            file
            for name in (CARD, WEIGHTS, steered.FILE, *RESUME_FILES)
            for file in out.glob(f"seed-*/{name}")
        ]

    advice = "choose another --out"
    with saved.saving(out, out.joinpath, _FinishedSeed, record, existing_outputs, advice=advice) as store:
        recorded = {each.seed for each in store.kept}

        def record_if_finished(seed: int, training: Training) -> None:
            if training.finished and seed not in recorded:
                store.add(_FinishedSeed(seed, training.checkpoints[-1].steps, training.best.cost))
                recorded.add(seed)

        def receive(report: SeedReport) -> None:
            _save_remote_files(report.files, folders[report.seed])
            record_if_finished(report.seed, report.training)
            watch(report)

        pending = [seed for seed, folder in folders.items() if not _is_finished(folder)]
        files += filter(Path.is_file, (folders[seed] / name for seed in pending for name in RESUME_FILES))
        trainer = _Trainer(portable(str(out)), keywords, remote=workers.cluster is not None)
        store.begin()  # now, since a local run writes its checkpoint before it reports
        try:
            workers.run(trainer, lambda _: pending, receive, files)
        except InputError:
            if not existing_outputs():
                (out / saved.RECORD).unlink()
            raise
        trained = {seed: _training_of(folder) for seed, folder in folders.items()}
        for seed, training in trained.items():
            record_if_finished(seed, training)
    return trained


@dataclass(frozen=True)
class _Trainer:
    """Trains one seed in any process. On a remote machine, each report carries the agent's files."""

    out: str
    keywords: dict[str, Any]
    remote: bool

    def __call__(self, seed: int, report: Callable[[SeedReport], object]) -> None:
        folder = folder_of(Path(self.out), seed)
        latest = None

        def send(spent: float, training: Training) -> None:
            files = filter(Path.is_file, folder.rglob("*") if self.remote else ())
            contents = {file.relative_to(folder).as_posix(): file.read_bytes() for file in files}
            report(SeedReport(seed, spent, training, contents))

        def watch(progress: Progress) -> None:
            nonlocal latest
            if progress.training is not latest and not progress.training.finished:
                latest = progress.training
                send(progress.spent, latest)

        if not _is_finished(folder):
            keywords: dict[str, Any] = self.keywords | {"seed": seed}
            agents.train(out=folder, watch=watch, **keywords)
        send(1.0, _training_of(folder))


def _portable_keywords(given: Mapping[str, Any]) -> tuple[dict[str, Any], list[Path]]:
    """Return the keywords with paths that hold on any worker, and the files that they name."""
    target = given["target"]
    start = given.get("start", "agent")
    names: Sequence[str] = [target] if isinstance(target, str) else target
    own = inspect.signature(agents.train).parameters
    settings = {key: value for key, value in given.items() if key not in own and key != "mixed"}
    scenario = targets.load_days("train", target, settings)  # a bad one is refused here, and once
    files = inputs.of_targets(names, settings)
    keywords = dict(given)
    if names[0] not in SCENARIOS:
        keywords["target"] = portable(target) if isinstance(target, str) else list(map(portable, names))
        paths = {key: portable(value) for key, value in settings.items()}
        keywords |= {key: path for key, path in paths.items() if os.path.isfile(path)}  # noqa: PTH113
        if isinstance(target, str) and target.lower().endswith(".toml") and "orders" not in settings:
            _, *tables = formats.sources_of(Path(keywords["target"]))
            if tables and tables[0].is_absolute():
                keywords["orders"] = portable(str(tables[0]))
    if start != "agent":
        agents.load(start, scenario)
        keywords["start"] = portable(start)
        files += [Path(keywords["start"], name) for name in (CARD, WEIGHTS)]
    return keywords, files


def _is_finished(folder: Path) -> bool:
    saved_files = (folder / CARD).is_file() or (folder / steered.FILE).is_file()
    return saved_files and not any((folder / name).exists() for name in RESUME_FILES)


def _training_of(folder: Path) -> Training:
    if (folder / steered.FILE).is_file():  # of either kind of steered search
        return convert(read_json(folder / steered.FILE)["training"], Training)
    return agents.load(folder).card.training


def _save_remote_files(files: Mapping[str, bytes], folder: Path) -> None:
    """Write the files in the order of training: the checkpoint first and the card last."""
    for name in sorted(files, key=lambda name: (name not in RESUME_FILES, name == CARD)):
        write_atomically(folder / name, files[name])
    for name in RESUME_FILES:
        if files and name not in files:
            (folder / name).unlink(missing_ok=True)
