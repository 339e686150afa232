"""`parsmi convert`."""

from __future__ import annotations

import click


@click.command("convert")
@click.argument("model")
@click.argument("output")
@click.option("--format", "kind", type=click.Choice(["mps", "lp"]), help="The format, where the name does not give it.")
def command(model: str, output: str, kind: str | None) -> None:
    """Write a model in another format.

    MODEL is read as `solve` reads it. OUTPUT's name gives the format: .mps or .lp, then .gz, .bz2 or .xz to compress.
    OUTPUT may be - for standard output.
    """
    from parsmi_zmq import formats
    from parsmi_zmq.cli import note
    from parsmi_zmq.cli._files import check_paths

    check_paths({"the model": model}, {"OUTPUT": None if output == "-" else output})
    loaded = formats.read(model)
    for warning in loaded.warnings:
        note(f"warning: {warning}")
    formats.write(output, loaded, kind)
