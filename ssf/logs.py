"""Log formatting. An entry is always one line, and holds no secrets, subjects or claims."""

import json
import logging

from ssf.clock import iso


def printable(text: str) -> str:
    """Escapes control characters, so that untrusted text cannot forge a log line or control a terminal."""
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
    # APScheduler logs every run of every job, and every run that it skips because the last has not ended.
    logging.getLogger("apscheduler").setLevel(logging.ERROR)
    # The development server's access log would hold the subjects that the operator searches for.
    logging.getLogger("werkzeug").setLevel(logging.WARNING)
