"""Read by `gunicorn app:app`. The options live in the package, so that `ssf serve` has the same ones."""

from ssf.server import gunicorn_options

globals().update(gunicorn_options())
