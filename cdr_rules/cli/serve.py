from __future__ import annotations

import json

import click

from cdr_rules.cli.options import format_option, plugins_option
from cdr_rules.web.serving import serve_page


@click.command("serve")
@click.argument("job", required=False)
@click.option("--port", type=int, default=0, metavar="N", help="The port to listen on; else a free one.")
@click.option("--no-browser", is_flag=True, help="Only print the address.")
@plugins_option
@format_option()
def command(job: str | None, port: int, no_browser: bool, plugins: list[str] | None, form: str) -> None:
    """Open a page in the browser, for this machine only, with JOB or a portfolio if one is given.

    The first line printed is its address. Ctrl+C stops it, and deletes all that was uploaded.
    """

    def announce(address: str) -> None:
        click.echo(json.dumps({"address": address}) if form == "json" else address)
        click.echo("Keep this window open. Ctrl+C stops the page, and deletes the uploads.", err=True)

    serve_page(job, port, not no_browser, plugins, announce)
