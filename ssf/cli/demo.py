import os
import signal
from contextlib import suppress

import click

from ssf.access import admin


@click.command()
@click.option("--serve", is_flag=True, help="Run a sample company's dashboard instead, on PORT if it is set.")
def demo(serve: bool) -> None:
    """Watch a whole exchange, up to a leaver who is locked out. It touches nothing of yours."""
    # SIGTERM is treated like Ctrl-C, so that the demo's server is stopped too.
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with suppress(KeyboardInterrupt):
        if serve:
            _serve_company()
        else:
            _play_tour()


def _play_tour() -> None:
    from ssf.demo import stage, tour  # The import is here so that no other command waits for it.

    with stage.prepared() as prepared, stage.serving(prepared):
        for number, step in enumerate(tour.tour(prepared), 1):
            click.echo(f"{number}. {step}")


def _serve_company() -> None:
    from ssf.demo import applications, company, stage

    # A PORT in .env is that of the user's own hub, so only the environment is read.
    with stage.prepared(os.environ.get("PORT"), company.first_day()) as prepared:
        traffic = company.build(prepared)
        password = admin.reset_password(prepared.hub, None)
        with stage.serving(prepared):
            click.echo(
                "This is a sample company with a year of leavers, two of whom need you.\n"
                f"Its applications are stand-ins on this machine, with the token {applications.TOKEN!r}.\n\n"
                f"Dashboard: {prepared.hub.settings.url('/dashboard/')}\nPassword of admin: {password}\n"
                "Ctrl-C stops it all, and deletes its data."
            )
            traffic.run()
