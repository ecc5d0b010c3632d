"""`tfgcrf colors`"""

import textwrap
from pathlib import Path

import click

from tfgcrf.cli.options import PATH


@click.command()
@click.option("-o", "--output", type=PATH, metavar="FILE", help="Draw them on a PNG sheet.")
@click.option("--overwrite", is_flag=True, help="Replace FILE if it exists.")
def colors(output: Path | None, overwrite: bool) -> None:
    """List the names of colors, as things have them in photos.

    Wherever a color is taken, write [light|dark] NAME [MATERIAL], such as "dark green cloth" or
    "auburn hair". A CSS name with no material keeps its meaning, which is often far stronger.
    """
    from tfgcrf.colorizer.edits.named_colors import DYED, table

    if output:
        from tfgcrf.cli.color_sheet import write_color_sheet

        write_color_sheet(output, overwrite)
        click.echo(output)
        return
    for material, names in table().items():
        click.echo(", ".join(DYED) if material in DYED else material)
        click.echo(textwrap.fill(", ".join(names), 80, initial_indent="  ", subsequent_indent="  "))
