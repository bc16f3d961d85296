"""The web page, and the commands that go with it."""

from pathlib import Path

import click

from steelmark.cli.terminal import CORES, PATH, folder_argument, say, warn
from steelmark_generator.core.errors import at


@click.command()
@click.argument("folder", metavar="[DIR]", type=PATH, default=".")
@click.option("--port", metavar="N", type=click.IntRange(0, 65535), default=8000, show_default=True)
@click.option("--lab", is_flag=True, help="Let other computers on this network connect.")
@click.option("--url", metavar="ADDRESS", help="Where students reach it, behind an HTTPS proxy.")
@click.option("--no-open", is_flag=True, help="Print your link, and open no browser.")
def serve(folder: Path, port: int, lab: bool, url: str | None, no_open: bool) -> None:
    """Run the web page, for you and for your students.

    DIR is one assignment, or a folder that holds several; by default, the current folder. Only
    this computer can connect, unless you add --lab.
    """
    import threading
    import webbrowser

    from steelmark.web.server import WebServer
    from steelmark.workflows.records.links import site_url

    with at("--url"):
        url = site_url(url) if url else ""
    server = WebServer(folder, port, lab, url, CORES)
    say(f"Serving {server.site.root}. Keep this window open; Ctrl+C stops it.")
    say(f"Your own link, which is secret: {server.lecturer_link}")
    if server.site.urls:
        say(f"Students' address: {' or '.join(server.site.urls)}")
    elif lab:
        warn(["this computer is on no network. Connect it, and start again."])
    else:
        say("Only this computer can connect. For students on your network, add --lab.")
    if not no_open:  # a browser in a terminal does not return until it is closed
        threading.Thread(target=webbrowser.open, args=[server.lecturer_link], daemon=True).start()
    server.run()


@click.command()
@folder_argument
@click.option("--url", metavar="ADDRESS", default="", help="The students' address. It is kept.")
@click.option("--revoke", metavar="ROLL", multiple=True, help="Replace a link that has leaked.")
def links(folder: Path, url: str, revoke: tuple[str, ...]) -> None:
    """Give each student a link to the web page, and print the links as QR slips.

    Run it again for new students or a new address: nobody else's code changes.
    """
    from steelmark.workflows.delivery.link_cards import write_link_cards
    from steelmark.workflows.records.links import make

    new_links = make(folder, url, revoke)
    if revoke:
        say(f"The old link no longer works for: {', '.join(revoke)}")
    say(f"Every student has a link to {new_links.url}")
    say(f"Print and cut up {write_link_cards(folder, new_links)}")
    say(f'Or mail them: steelmark send "{folder}" links')
    warn(new_links.warnings)


@click.command()
@folder_argument
@click.option("--withdraw", is_flag=True, help="Hide the feedback again, and take hand-ins.")
def release(folder: Path, withdraw: bool) -> None:
    """Show students their feedback on the web page, once their deadline has passed.

    It also closes hand-ins where there is no deadline, or late work is taken.
    """
    from steelmark.workflows.delivery import releasing

    if withdraw:
        warnings = releasing.withdraw(folder)
        say(releasing.WITHDRAWN)
        warn(warnings)
        return
    done = releasing.release(folder)
    say(f"Feedback is released, for {done.students} with marks. It follows later changes.")
    warn(done.warnings)
