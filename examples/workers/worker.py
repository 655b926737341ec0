"""python worker.py HOST:PORT STUDY"""

import sys
import time

from memde_client import Client


def simulate(x: float, y: float) -> dict[str, float]:
    time.sleep(0.02)
    return {"cost": (1 - x) ** 2 + 100 * (y - x**2) ** 2}


with Client(sys.argv[1]) as client:
    study = client.study(sys.argv[2])
    while not study.done:
        batch = study.ask(1, wait=30, lease=60, worker="python")
        study.tell(batch.ids, outputs=[simulate(x, y) for x, y in batch.x])
