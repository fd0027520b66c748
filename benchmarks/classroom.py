"""Thirty tabs on one server, moving a slider; then a hundred opened and closed."""

import asyncio
import random
import tempfile
import time
from collections import defaultdict
from pathlib import Path

import numpy as np
import psutil

from benchmarks._tools import print_table
from benchmarks._visitor import Visitor
from tests.ui.driver import BAND, running_server

STUDENTS, ARRIVING_SECONDS, MOVES = 30, 60, 2
_EXPIRY_SECONDS = 45  # Bokeh keeps a closed tab's session for up to about half a minute.
Waits = dict[str, list[float]]


async def arrive(url: str) -> tuple[Visitor, float]:
    visitor, start = Visitor(), time.perf_counter()
    await visitor.open(url)
    return visitor, await visitor.rows(BAND, start)


async def student(url: str, rng: random.Random, waits: Waits) -> Visitor:
    await asyncio.sleep(rng.uniform(0, ARRIVING_SECONDS))
    visitor, seconds = await arrive(url)
    waits["page requested to first band"].append(seconds)
    for limit in rng.sample([x / 20 for x in range(360, 390) if x != 382], MOVES):
        await asyncio.sleep(rng.uniform(5, 15))
        start = time.perf_counter()
        visitor.slide("Flux limit", limit, released=False)
        waits["slider moved to new selection data"].append(
            await visitor.rows("Completeness1-true", start)
        )
        await visitor.cleared(BAND, start)
        start = time.perf_counter()
        visitor.slide("Flux limit", limit, released=True)
        waits["slider released to first band"].append(await visitor.rows(BAND, start))
    return visitor


async def passers_by(url: str, count: int) -> list[Visitor]:
    gone = []
    for first in range(0, count, 10):
        seeds = range(first, first + 10)
        for visitor, _ in await asyncio.gather(*(arrive(f"{url}?sampler.seed={x}") for x in seeds)):
            visitor.close()
            gone.append(visitor)
    return gone


async def measure(url: str, server: psutil.Process) -> list[Visitor]:
    levels, waits = [], defaultdict(list)

    def level(moment: str) -> None:
        levels.append([moment, server.memory_info().rss // 10**6, server.num_threads()])

    teacher, _ = await arrive(url)
    await teacher.convergence()
    level("one tab, converged")
    visitors = await asyncio.gather(
        *(student(url, random.Random(i), waits) for i in range(STUDENTS))
    )
    level(f"{STUDENTS} more, sampling")
    rows = [
        [name, *(f"{x:.2f}" for x in np.percentile(x, (50, 90, 100)))] for name, x in waits.items()
    ]
    print_table([f"{STUDENTS} tabs: seconds", "median", "90%", "worst"], rows)
    for visitor in visitors:
        visitor.close()
    for _ in range(2):
        visitors += await passers_by(url, 50)
        await asyncio.sleep(_EXPIRY_SECONDS)
        level("50 more opened, and all closed")
    print_table(["moment", "MB", "threads"], levels)
    return visitors


def main() -> None:
    with tempfile.TemporaryDirectory() as folder, running_server(Path(folder)) as server:
        visitors = asyncio.run(measure(server.url, psutil.Process(server.process.pid)))
        troubles = [trouble for visitor in visitors for trouble in visitor.troubles]
        print(f"{len(troubles)} errors in the tabs.", *troubles[:3], sep="\n")
        print("The server's log:", server.log.read_text()[:3000], sep="\n")


if __name__ == "__main__":
    main()
