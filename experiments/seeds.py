"""Training several seeds, each into a folder of its own, wherever the workers are."""

import inspect
import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from pickenv import agents, formats, targets
from pickenv.agents.card import Training
from pickenv.agents.storage import CARD, WEIGHTS
from pickenv.agents.training import checkpoint
from pickenv.agents.training.run import Progress
from pickenv.errors import InputError, require_whole
from pickenv.experiments.processes.file_archive import portable
from pickenv.experiments.processes.workers import Workers
from pickenv.experiments.records import inputs, saved
from pickenv.experiments.records.saved import Record
from pickenv.formats.text import require_writable, write_atomically
from pickenv.scenarios import SCENARIOS

MOST_SEEDS = 10_000


class Checkpointed(NamedTuple):
    seed: int
    spent: float  # the share of the budget
    training: Training
    files: dict[str, bytes]  # its folder, if that is on another machine


@dataclass(frozen=True)
class _Finished:
    seed: int
    steps: int
    cost: float  # of the best checkpoint, in validation


def folder_of(out: Path, seed: int) -> Path:
    return out / f"seed-{seed}"


def train(
    out: Path,
    count: int,
    keywords: Mapping[str, Any],
    workers: Workers,
    watch: Callable[[Checkpointed], object],
) -> dict[int, Training]:
    """`keywords` are those of `agents.train`, with the first seed. Finished seeds are not trained again."""
    require_whole("seeds", count, 1, MOST_SEEDS)
    require_whole("seed", first := keywords.get("seed", 0), 0, 2**63 - count)
    folders = {seed: folder_of(out, seed) for seed in range(first, first + count)}
    for folder in folders.values():
        require_writable(folder / CARD)
    keywords, files = _gather(keywords)
    settings = {key: str(value) for key, value in (keywords | {"seed": first}).items()}
    record = Record({"command": "train"} | settings, {"files": ""}, files={"files": inputs.digests(files)})

    def present() -> list[Path]:
        return [file for name in (CARD, WEIGHTS, checkpoint.FILE) for file in out.glob(f"seed-*/{name}")]

    with saved.saving(out, out.joinpath, _Finished, record, present, way_out="choose another --out") as store:
        listed = {each.seed for each in store.kept}

        def enter(seed: int, training: Training) -> None:
            if training.finished and seed not in listed:
                store.add(_Finished(seed, training.checkpoints[-1].steps, training.best.cost))
                listed.add(seed)

        def receive(news: Checkpointed) -> None:
            _bring_home(news.files, folders[news.seed])
            enter(news.seed, news.training)
            watch(news)

        pending = [seed for seed, folder in folders.items() if not _is_finished(folder)]
        files += filter(Path.is_file, (folders[seed] / checkpoint.FILE for seed in pending))
        trainer = _Trainer(portable(str(out)), keywords, away=workers.cluster is not None)
        store.begin()  # now, since a local run writes its checkpoint before it reports
        try:
            workers.run(trainer, lambda _: pending, receive, files)
        except InputError:
            if not present():
                (out / saved.RECORD).unlink()
            raise
        trained = {seed: agents.load(folder).card.training for seed, folder in folders.items()}
        for each in trained.items():
            enter(*each)
    return trained


@dataclass(frozen=True)
class _Trainer:
    out: str
    keywords: dict[str, Any]
    away: bool

    def __call__(self, seed: int, report: Callable[[Checkpointed], object]) -> None:
        folder, latest = folder_of(Path(self.out), seed), None

        def tell(spent: float, training: Training) -> None:
            files = filter(Path.is_file, folder.rglob("*") if self.away else ())
            contents = {file.relative_to(folder).as_posix(): file.read_bytes() for file in files}
            report(Checkpointed(seed, spent, training, contents))

        def watch(progress: Progress) -> None:
            nonlocal latest
            if progress.training is not latest and not progress.training.finished:
                tell(progress.spent, latest := progress.training)

        if not _is_finished(folder):
            keywords: dict[str, Any] = self.keywords | {"seed": seed}
            agents.train(out=folder, watch=watch, **keywords)
        tell(1.0, agents.load(folder).card.training)


def _gather(given: Mapping[str, Any]) -> tuple[dict[str, Any], list[Path]]:
    """The keywords with paths that hold on any worker, and the files that they name."""
    target, start = given["target"], given.get("start", "agent")
    names: Sequence[str] = [target] if isinstance(target, str) else target
    own = inspect.signature(agents.train).parameters
    settings = {key: value for key, value in given.items() if key not in own}
    scenario = targets.load_days("train", target, settings)  # a bad one is refused here, and once
    files, keywords = inputs.of_targets(names, settings), dict(given)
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
    return (folder / CARD).is_file() and not (folder / checkpoint.FILE).exists()


def _bring_home(files: Mapping[str, bytes], folder: Path) -> None:
    """As in training, the position is written first and removed last, and the card follows its weights."""
    for name in sorted(files, key=lambda name: (name != checkpoint.FILE, name == CARD)):
        write_atomically(folder / name, files[name])
    if files and checkpoint.FILE not in files:
        (folder / checkpoint.FILE).unlink(missing_ok=True)
