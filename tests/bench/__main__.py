"""Runs the benchmarks and prints medians. For less, name some MEASURES or SECTIONS.

A goal is reported as met or missed. A figure that is worse than its floor makes the run exit with 1.
"""

import os
import platform
import sqlite3
import statistics
import sys
from dataclasses import dataclass

from tests.bench import directories, disks, features, leavers, people, scale, speed, tasks
from tests.bench.rig import running_sink, server_in_scratch_folder

RUNS = int(os.environ.get("RUNS", "5"))

MEASURES = (
    *(speed.references, speed.ingest_and_poll, speed.single_events, speed.push, speed.push_over_tls),
    *(speed.slow_receiver, speed.latency, disks.slow_syncs, disks.slow_syncs_beside_streams),
    *(features.lock, features.lock_behind_refusals, features.help_text, features.every_feature),
)


SECTIONS = ("scale", "people", "tasks", "leavers", "directories")


def over(reference):
    return reference.partition(" beside ")[0], lambda figure, run: figure / run[reference]


def in_plain_loops(reference="plain"):
    return "plain loop", lambda figure, run: figure * run[reference] / 1000


SYNCS_ADDED = "a sync more", lambda figure, run: (figure - run["202"]) / disks.SYNC_MILLISECONDS
MEGABYTES = "1 MB", lambda figure, run: figure


@dataclass(frozen=True)
class Target:
    """Bounds on a ratio. Either may be absent."""

    sign: str
    goal: float | None
    floor: float | None

    def is_past(self, bound, ratio):
        return bound is not None and (ratio < bound if self.sign == ">=" else ratio > bound)


def at_least(goal, floor):
    return Target(">=", goal, floor)


def at_most(goal, floor):
    return Target("<=", goal, floor)


NO_TARGET = at_most(None, None)

# What, its figure and unit, what its ratio is to, and its goal and floor.
TARGETS = [
    ("Poll: drain and acknowledge 20,000", "poll", "/s", over("S"), at_least(1.2, 1.0)),
    ("Push to 8 streams", "push", "/s", over("S"), at_least(1.0, None)),
    ("Push to 8 streams", "push", "/s", over("plain beside push"), at_least(None, 4)),
    ("Push to 8 streams over TLS", "tls", "/s", over("S"), at_least(0.85, None)),
    ("Push to 8 streams over TLS", "tls", "/s", over("plain beside tls"), at_least(None, 4)),
    ("Push to a 50 ms receiver, 16 at once", "concurrent", "/s", over("serial"), at_least(12, 12)),
    ("Ingest in batches of 500", "batches", "/s", over("inserts"), at_least(0.5, 0.22)),
    ("Ingest singly from 8 clients", "singles", "/s", over("healthz"), at_least(0.6, 0.3)),
    (
        "32 clients into a stream, 5 ms syncs",
        "32 clients, slow",
        "/s",
        over("32 clients"),
        at_least(0.85, 0.8),
    ),
    ("Median 202 beside 20 streams, 5 ms syncs", "202, slow", " ms", SYNCS_ADDED, at_most(2, 3)),
    ("Latency at 50 a second, median", "median", " ms", in_plain_loops(), at_most(2, 2.5)),
    ("Latency at 50 a second, p99", "p99", " ms", in_plain_loops(), at_most(8, 8)),
    ("p99 beside 200 polls and 50 that hang", "crowded p99", " ms", over("p99"), at_most(2, 2)),
    ("From a provider's call to the lock", "lock", " ms", in_plain_loops("plain beside lock"), at_most(4, 6)),
    ("A lock behind 20 refused accounts", "behind refused", " ms", over("behind good"), at_most(2, 2)),
    ("ssf --help", "help", " ms", over("click"), at_most(4, 4)),
    ("Memory when idle", "idle MB", " MB", MEGABYTES, at_most(60, 65)),
    ("Memory when idle, every feature in use", "every MB", " MB", MEGABYTES, at_most(100, 100)),
]


def report(what, figure, ratio, of, target):
    """Prints a row, and returns whether it keeps its floor."""
    goal, floor = ("" if each is None else f"{target.sign} {each}" for each in (target.goal, target.floor))
    goal += goal and (" missed" if target.is_past(target.goal, ratio) else " met")
    has_fallen = target.is_past(target.floor, ratio)
    print(
        f"{what:42} {figure:>20} {ratio:6.2f} x {of:11} {goal:15} {floor}{' FAILED' * has_fallen}", flush=True
    )
    return not has_fallen


def measure_speed(sink, chosen):
    runs = [{} for _ in range(RUNS)]
    for run in runs:
        for measure in MEASURES:
            if not chosen or measure.__name__ in ("references", *chosen):
                with server_in_scratch_folder(SSF_CA_BUNDLE=sink.ca_file) as server:
                    run |= measure(server.start(), sink)
    medians = {name: statistics.median(run[name] for run in runs) for name in runs[0]}
    print(
        "References:",
        ", ".join(
            f"{n} {medians[n]:,.0f}/s"
            for n in ("S", "plain", "inserts", "serial", "healthz", "32 clients")
            if n in medians
        ),
    )
    for what, name, unit, (of, ratio), target in TARGETS:
        if name in medians:
            figure = f"{medians[name]:,.{int(unit == ' ms')}f}{unit}"
            yield report(what, figure, statistics.median(ratio(run[name], run) for run in runs), of, target)


def measure_scale(sink):
    compared, megabytes = scale.by_size(sink)
    yield report(
        "Memory with a backlog of 1,000,000", f"{megabytes:.0f} MB", megabytes / 150, "150 MB", at_most(1, 1)
    )
    for heading, rows, target in (
        ("100,000 against 1,000,000 subjects, pending SETs and stored events", compared, at_most(1.5, 1.5)),
        ("100 against 1,000 streams", scale.by_streams(), NO_TARGET),
    ):
        print(f"\n{heading}; medians of {scale.TURNS}")
        for name, (small, large) in rows.items():
            yield report(
                name,
                f"{small:.1f} -> {large:.1f} ms",
                large / small,
                "the smaller",
                at_most(2, 2) if name == "page: overview" and target is NO_TARGET else target,
            )


def measure_people():
    rate, published, megabytes, compared = people.by_people()
    print(f"\nA first sync of {people.SYNCED:,} users: {rate:,.0f} a second, in {megabytes:.0f} MB.", end=" ")
    print(f"It published {published} events{', which is a MISS' * bool(published)}.")
    yield not published
    print(f"{people.SYNCED:,} against {people.MANY:,} people; medians of {scale.TURNS}")
    for name, (small, large) in compared.items():
        yield report(name, f"{small:.1f} -> {large:.1f} ms", large / small, "the smaller", at_most(1.5, 1.5))


def measure_leavers():
    few, many, calls, pages = leavers.by_check()
    print(f"\n{leavers.FEW:,} against {leavers.MANY:,} leavers")
    yield report(
        f"A check's calls beyond its {pages} pages",
        f"{calls:,} calls",
        calls - pages,
        "1 call",
        at_most(5, 5),
    )
    yield report(
        "A check, with 10 accounts for each leaver",
        f"{few:.2f} -> {many:.2f} s",
        many / few,
        "the smaller",
        at_most(12, 12),
    )
    for name, (small, large) in leavers.by_leavers().items():
        figure = f"{small:.1f} -> {large:.1f} ms"
        yield report(
            f"{name}, {leavers.APPLICATIONS} applications",
            figure,
            large / small,
            "the smaller",
            at_most(1.5, 1.5),
        )


def measure_directories():
    figures, (few, many) = directories.by_size(), (directories.FEW, directories.MANY)
    print(f"\nReading an unchanged directory of {few:,} against {many:,} people")
    yield report("Rows that it writes", f"{figures.rows} rows", figures.rows, "1 row", at_most(5, 5))
    times = f"{figures.few:.2f} -> {figures.many:.2f} s"
    yield report("A reading", times, figures.many / figures.few, "the smaller", at_most(12, 12))
    alone, beside = statistics.median(figures.alone), statistics.median(figures.beside)
    times = f"{alone:.1f} -> {beside:.1f} ms"
    yield report("Median 202 beside the smaller", times, beside / alone, "that alone", at_most(2, 3))
    slowest = max(figures.beside)
    share = slowest / 1000 / figures.few
    yield report(
        "Slowest 202 beside the smaller", f"{slowest:.1f} ms", share, "the reading", at_most(0.1, 0.2)
    )


def main(chosen):
    versions = f"Python {platform.python_version()}, SQLite {sqlite3.sqlite_version}"
    print(f"{os.cpu_count()} cores, {versions}; medians of {RUNS} runs")
    print(f"{'Work':42} {'Figure':>20} {'Ratio':>6}   {'':11} {'Goal':15} Floor")
    with running_sink() as sink:
        results = list(measure_speed(sink, chosen)) if not chosen or set(chosen) - set(SECTIONS) else []
        if not chosen or "scale" in chosen:
            results += measure_scale(sink)
    if not chosen or "people" in chosen:
        results += measure_people()
    if not chosen or "tasks" in chosen:
        few, many, megabytes = tasks.by_size()
        print(f"\nA task of {tasks.FEW:,} against {tasks.MANY:,} people, which takes {megabytes:.0f} MB")
        results.append(
            report(
                "Preview, send and result",
                f"{few:.2f} -> {many:.2f} s",
                many / few,
                "the smaller",
                at_most(12, 12),
            )
        )
    if not chosen or "leavers" in chosen:
        results += measure_leavers()
    if not chosen or "directories" in chosen:
        results += measure_directories()
    return 0 if all(results) else 1


sys.exit(main(sys.argv[1:]))
