"""The WSGI entry: `gunicorn app:app`, or `flask --app app run`."""

from ssf.server import wsgi_app

app = wsgi_app()
