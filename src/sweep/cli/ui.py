"""Open MLflow's UI on a sweep's trials, best first. Ctrl-C stops it.

settings:
  name=TEXT        the sweep (default: the latest)
  store=FOLDER     default: ./mlruns; or tracking_uri=URL, whose own UI is used
"""

import argparse
import contextlib
import os
import signal
import sys
import threading
import webbrowser

from sweep.config import UserError, parse_overrides


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the command's own arguments."""
    parser.add_argument("--host", default="127.0.0.1", help="default: this machine alone")
    parser.add_argument("--port", type=int, default=5000, help="default: 5000; 0 takes a free one")
    parser.add_argument("--no-browser", action="store_true", help="only print the address")


def run(args: argparse.Namespace) -> None:
    """Run the command."""
    from sweep.cli.output import emit_json, err, out
    from sweep.picking.marking import mark_pick
    from sweep.tracking import open_sweeps
    from sweep.tracking.server import listen, local_url, serve, server_url, table_path

    store, (sweep, *others) = open_sweeps(parse_overrides(args.overrides))
    if others:
        raise UserError("The UI opens on one sweep, and lists the others. Name one.")
    remote = server_url(store)

    def show(url: str) -> None:
        if args.json:
            emit_json({"url": url})
        else:
            out.print(f"{sweep.name}: {url}")
        sys.stdout.flush()
        if not args.no_browser and _has_browser():
            # A browser named in BROWSER is waited for, and the server must answer it meanwhile.
            threading.Thread(target=webbrowser.open, args=[url], daemon=not remote).start()

    if remote:
        mark_pick(store, sweep)
        show(remote + table_path(store, sweep))
        err.print('To keep these columns, press "Override saved view" there.', style="dim")
        return
    with listen(args.host, args.port) as listener, contextlib.suppress(KeyboardInterrupt):
        signal.signal(signal.SIGTERM, signal.default_int_handler)
        err.print(f"Starting MLflow on {store}. Ctrl-C stops it.", style="dim")
        mark_pick(store, sweep)
        url = local_url(listener) + table_path(store, sweep)
        serve(store, listener, args.host, ready=lambda: show(url))


def _has_browser() -> bool:
    """With no screen, as over SSH, Python would start a text browser in this terminal."""
    hints = ("DISPLAY", "WAYLAND_DISPLAY", "BROWSER")
    return sys.platform != "linux" or any(map(os.environ.get, hints))
