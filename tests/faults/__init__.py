"""Nothing is lost under faults. `make test` runs these short and seeded, and `make soak` long."""

import os

IS_SOAK = bool(os.environ.get("SOAK"))


def scaled(short, long):
    return long if IS_SOAK else short
