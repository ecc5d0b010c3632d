"""`tfgcrf edit`: the editor in the browser."""

import threading
import webbrowser
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING

import click

from tfgcrf.cli.console import load_tensorflow, printable, say, verbose_option
from tfgcrf.errors import InputError

if TYPE_CHECKING:
    from tfgcrf.editor.server import StartingPhoto


@click.command()
@click.argument("photo", required=False, type=click.Path(path_type=Path, readable=False))
@click.option(
    "--port",
    type=click.IntRange(0, 65535),
    metavar="P",
    help="The port on 127.0.0.1; 0 is any free one. Default: 8642, or any if that is taken.",
)
@click.option("--no-browser", is_flag=True, help="Print the address without opening it.")
@click.option("--model", metavar="FOLDER", help="A model folder. Default: the shipped model.")
@verbose_option
def edit(
    photo: Path | None, port: int | None, no_browser: bool, model: str | None, verbose: bool
) -> None:
    """Color a photo by hand, in your browser.

    The page is served to this computer only. Press Ctrl-C to stop; the browser keeps your work.
    """
    from tfgcrf.editor.listening import listen, server_for, url_of
    from tfgcrf.editor.server import create_app
    from tfgcrf.model.folder import model_id

    # Whatever can be refused is refused before the wait for TensorFlow.
    start = _starting_photo(photo) if photo else None
    model_id(model)
    with listen(port) as listener:
        say("Loading the model...")
        load_tensorflow(verbose)
        from tfgcrf import Colorizer
        from tfgcrf.editor.warm_up import warm_up

        colorizer = Colorizer.load(model)
        warm_up(colorizer)
        server, url = server_for(create_app(colorizer, start)), url_of(listener)
        with suppress(KeyboardInterrupt):  # the usual way to stop, and no failure
            click.echo(url)
            say("The editor is ready at that address. Press Ctrl-C here to stop it.")
            if not no_browser:  # in a thread, as some browsers return only once they close
                threading.Thread(target=webbrowser.open, args=(url,), daemon=True).start()
            server.run([listener])


def _starting_photo(path: Path) -> "StartingPhoto":
    from tfgcrf.editor.server import MAX_UPLOAD_BYTES, StartingPhoto, cause_of
    from tfgcrf.imaging.reading import read_picture

    with open(path, "rb") as file:
        content = file.read(MAX_UPLOAD_BYTES + 1)
    try:
        if len(content) > MAX_UPLOAD_BYTES:
            raise InputError(f"larger than the editor's limit of {MAX_UPLOAD_BYTES >> 20} MB")
        read_picture(content)
    except InputError as error:
        raise InputError(f"{path}: {cause_of(error)}") from None
    return StartingPhoto(printable(path.name), content)
