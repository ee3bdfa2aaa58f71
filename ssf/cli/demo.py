import click


@click.command()
def demo() -> None:
    """Watch a whole exchange: create, verify, emit, push and poll. It touches nothing of yours."""
    from ssf.demo import stage, tour  # Here, so that no other command waits for these to load.

    with stage.running() as running:
        for number, step in enumerate(tour.tour(running), 1):
            click.echo(f"{number}. {step}")
