"""`tfgcrf download`"""

from pathlib import Path

import click

from tfgcrf.cli.console import printable


@click.command()
@click.argument("folder", required=False, type=click.Path(file_okay=False))
def download(folder: str | None) -> None:
    """Get the pretrained networks now, so that no later run needs the internet.

    With FOLDER, also copy them there. Take that folder to a machine that is offline, and set the
    variable HF_HUB_CACHE there to its path.
    """
    if folder == "":  # an unset shell variable, which `Path` would take for the current folder
        raise click.UsageError("FOLDER is empty")
    from tfgcrf.networks import hub

    for network in hub.NETWORKS:
        path = hub.copy_weights(network, Path(folder)) if folder else hub.weights_file(network)
        click.echo(printable(str(path)))
