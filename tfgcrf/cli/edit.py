"""`tfgcrf edit`: the editor in the browser."""

import glob
import threading
import webbrowser
from collections.abc import Sequence
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

import click

from tfgcrf.cli.console import load_tensorflow, printable, say, verbose_option
from tfgcrf.errors import InputError

if TYPE_CHECKING:
    from tfgcrf import Colorizer
    from tfgcrf.editor.album import Entry
    from tfgcrf.editor.export import ExportAll
    from tfgcrf.editor.session import StartingPhoto


@click.command()
@click.argument(
    "inputs",
    nargs=-1,
    type=click.Path(path_type=Path, readable=False),
    metavar="[PHOTO | FOLDER]...",
)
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
    inputs: tuple[Path, ...], port: int | None, no_browser: bool, model: str | None, verbose: bool
) -> None:
    """Color photos by hand, in your browser.

    In a FOLDER, each photo's edits are saved beside it as NAME-edits.json. Other work is kept in
    the browser. The page is served to this computer only. Press Ctrl-C to stop.
    """
    from tfgcrf.editor.album import Album
    from tfgcrf.editor.listening import listen, server_for, url_of
    from tfgcrf.editor.server import create_app
    from tfgcrf.model.folder import model_id

    # Whatever can be refused is refused before the wait for TensorFlow.
    single = len(inputs) == 1 and _names_one_file(inputs[0])
    photo = _starting_photo(inputs[0]) if single else None
    entries = _entries(inputs) if inputs and not single else []
    model_id(model)
    with listen(port) as listener:
        say("Loading the model...")
        load_tensorflow(verbose)
        from tfgcrf import Colorizer
        from tfgcrf.editor.warm_up import warm_up

        colorizer = Colorizer.load(model)
        warm_up(colorizer)
        album = Album(entries, _exporter(inputs, entries, colorizer)) if entries else None
        app = create_app(colorizer, album or photo)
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


def _starting_photo(path: Path) -> "StartingPhoto":
    from tfgcrf.editor.guard import read_photo_file
    from tfgcrf.editor.server import cause_of
    from tfgcrf.editor.session import StartingPhoto
    from tfgcrf.imaging.reading import read_picture

    try:
        content = read_photo_file(path)
        read_picture(content)
    except InputError as error:
        raise InputError(f"{path}: {cause_of(error)}") from None
    return StartingPhoto(printable(path.name), content, path)


def _entries(inputs: Sequence[Path]) -> list["Entry"]:
    """Only a folder that the person named is written to."""
    from tfgcrf.editor.album import Entry
    from tfgcrf.jobs.albums import list_photos, saved_edits_path

    folders = {path for path in inputs if path.is_dir()}
    return [
        Entry(printable(path.name), path, edits_path, saved_edits_path(path))
        if folders.intersection(path.parents)
        else Entry(printable(path.name), path)
        for path, edits_path in list_photos(inputs)
    ]


def _exporter(
    inputs: Sequence[Path], entries: Sequence["Entry"], colorizer: "Colorizer"
) -> "ExportAll | None":
    """None if some photo's edits stay in the browser, where the command would not find them."""
    from tfgcrf.jobs.albums import export_all

    if all(entry.edits_path for entry in entries):
        return partial(export_all, inputs, colorizer)
    return None
