"""`tfgcrf edit`: the editor in the browser."""

import glob
import threading
import webbrowser
from contextlib import suppress
from pathlib import Path

import click

from tfgcrf.cli.console import load_tensorflow, say, verbose_option
from tfgcrf.cli.options import model_option
from tfgcrf.errors import InputError


@click.command()
@click.argument(
    "inputs",
    nargs=-1,
    type=click.Path(path_type=Path, readable=False),
    metavar="[PHOTO | FILM | FOLDER]...",
)
@click.option(
    "--port",
    type=click.IntRange(0, 65535),
    metavar="P",
    help="The port on 127.0.0.1; 0 is any free one. Default: 8642, or any if that is taken.",
)
@click.option("--no-browser", is_flag=True, help="Print the address without opening it.")
@model_option
@verbose_option
def edit(
    inputs: tuple[Path, ...], port: int | None, no_browser: bool, model: str | None, verbose: bool
) -> None:
    """Color photos and films by hand, in your browser.

    The edits of a FILM, and of each photo in a FOLDER, are saved beside it as NAME-edits.json.
    Other work is kept in your data folder until you remove it on the start page. The page is
    served to this computer only. Press Ctrl-C to stop.
    """
    from tfgcrf.editor.album import named_album
    from tfgcrf.editor.kept import KeptWorks
    from tfgcrf.editor.listening import listen, server_for, url_of
    from tfgcrf.editor.server import create_app
    from tfgcrf.model.folder import model_id

    # Whatever can be refused is refused before the wait for TensorFlow.
    if len(inputs) == 1 and _names_one_file(inputs[0]):
        _require_readable(inputs[0])
    works = KeptWorks()
    works.tidy()
    album = named_album(inputs, works) if inputs else None
    model_id(model)
    with listen(port) as listener:
        say("Loading the model...")
        load_tensorflow(verbose)
        from tfgcrf import Colorizer
        from tfgcrf.editor.warm_up import warm_up

        colorizer = Colorizer.load(model)
        warm_up(colorizer)
        app = create_app(colorizer, works, album)
        server, access = server_for(app), app.state.access
        with suppress(KeyboardInterrupt):  # the usual way to stop, and no failure
            click.echo(url_of(listener, access.secret))
            say("The editor is ready at that address. Press Ctrl-C here to stop it.")
            if not no_browser:  # in a thread, as some browsers return only once they close
                url = url_of(listener, access.ticket)
                threading.Thread(target=webbrowser.open, args=(url,), daemon=True).start()
            server.run([listener])


def _names_one_file(path: Path) -> bool:
    return not path.is_dir() if path.exists() else not glob.has_magic(str(path))


def _require_readable(path: Path) -> None:
    from tfgcrf.editor.guard import read_photo_file
    from tfgcrf.editor.routes.common import cause_of
    from tfgcrf.imaging.reading import read_picture
    from tfgcrf.video.edits_file import is_film_name
    from tfgcrf.video.opening import open_source

    if is_film_name(path):
        open_source(path)
        return
    try:
        read_picture(read_photo_file(path))
    except InputError as error:
        raise InputError(f"{path}: {cause_of(error)}") from None
