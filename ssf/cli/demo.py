import signal
from contextlib import suppress

import click

from ssf.access import admin


@click.command()
@click.option("--serve", is_flag=True, help="Then leave its dashboard running, on sample traffic.")
def demo(serve: bool) -> None:
    """Watch a whole exchange, up to a leaver who is locked out. It touches nothing of yours."""
    # The import is here so that no other command waits for these modules to load.
    from ssf.demo import stage, tour, traffic

    # SIGTERM is treated like Ctrl-C, so that the demo's server is stopped too.
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with suppress(KeyboardInterrupt), stage.running() as running:
        for number, step in enumerate(tour.tour(running), 1):
            click.echo(f"{number}. {step}")
        if serve:
            password = admin.reset_password(running.hub, None)
            click.echo(
                f"\nDashboard: {running.hub.settings.url('/dashboard/')}\nPassword of admin: {password}"
            )
            click.echo(
                "The stream to payroll fails until you give it any Bearer credential. Ctrl-C stops it all."
            )
            traffic.run(running)
