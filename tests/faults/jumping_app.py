"""The app, in a process whose wall clock is as many days off as the file `days` says."""

import threading
import time
from pathlib import Path

import time_machine

from app import app

__all__ = ["app"]


def follow(traveller, days=0):
    while True:
        wanted = int(Path("days").read_text() or days)
        traveller.shift((wanted - days) * 86400)
        days = wanted
        time.sleep(0.02)


threading.Thread(target=follow, args=[time_machine.travel(time.time()).start()], daemon=True).start()
