"""Log lines. They hold no secrets, subjects or claims, and never more than one line each."""

import json
import logging

from ssf.clock import iso


def printable(text: str) -> str:
    """Spell out control characters, so that others' text cannot forge a line or steer a terminal."""
    return "".join(char if char.isprintable() else char.encode("unicode_escape").decode() for char in text)


class LineFormatter(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        message = super().format(record)
        return f"{iso(record.created)} {record.levelname.lower()} {record.name}: {printable(message)}"


class JsonFormatter(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        line = {"time": iso(record.created), "level": record.levelname.lower(), "logger": record.name}
        return json.dumps(line | {"message": super().format(record)})


def formatter(log_format: str) -> logging.Formatter:
    return JsonFormatter() if log_format == "json" else LineFormatter()


def configure(log_format: str) -> None:
    handler = logging.StreamHandler()
    handler.setFormatter(formatter(log_format))
    logging.basicConfig(level=logging.INFO, handlers=[handler])
    # It reports every run of every job, and each run that it skips because the last is not done.
    logging.getLogger("apscheduler").setLevel(logging.ERROR)
    # The development server's access log would hold the subjects that the operator searches for.
    logging.getLogger("werkzeug").setLevel(logging.WARNING)
