"""MLflow's UI: serving it for a store, and the address of a sweep's table in it."""

import errno
import importlib
import ipaddress
import json
import logging
import os
import socket
import sys
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any
from urllib.parse import urlencode, urlsplit

from sweep.config import UserError
from sweep.tracking.records import Sweep
from sweep.tracking.store import Store
from sweep.tracking.view import ORDER, VIEW_KEY, VIEW_TAG, saved_view, view_state

# The UI keeps these in the browser alone. Without the first two, every link leads back to its mode
# for language models, and a chat panel covers a quarter of the table. It shows a saved view only
# until Back or a reload, and then the browser's own, so that begins as the sweep's view too.
# Another store's sweep may have had the same address before, which the uid tells.
_FIRST_VISIT = """<script>
localStorage["mlflow.workflowType_v1"] ??= '"machine_learning"';
localStorage["mlflow.assistant.fab.autoOpenedOnFirstLoad_v1"] ??= "true";
for (const {id, uid, state} of VIEWS) {
  if (localStorage[`biosweep.view.${id}`] === uid) continue;
  const key = `MLflowLocalStorage-1.1-ExperimentPage-["${id}"]-ReactComponentState`;
  localStorage[key] = JSON.stringify(state);
  localStorage[`biosweep.view.${id}`] = uid;
}
</script>"""
# It needs packages that MLflow does not install by default.
_LOGIN_MODULE = "mlflow.server.auth"
_log = logging.getLogger(__name__)


def server_url(store: Store) -> str | None:
    """Where a tracking server has its own UI, less any login. None for a database."""
    parts = urlsplit(store.uri)
    if parts.scheme not in ("http", "https"):
        return None
    return f"{parts.scheme}://{parts.netloc.rpartition('@')[2]}{parts.path.rstrip('/')}"


def table_path(store: Store, sweep: Sweep) -> str:
    """Save the sweep's view in the store, and give what follows the UI's address to open it."""
    from mlflow.exceptions import MlflowException

    query = {"workflowType": "machine_learning"}
    try:
        view = saved_view(sweep, store.trials(sweep))
        store.client.set_experiment_tag(sweep.experiment_id, VIEW_TAG, view)
        query["viewStateShareKey"] = VIEW_KEY
    except MlflowException:
        _log.warning("The view cannot be saved in %s. Choose the table's columns by hand.", store)
        query |= {key: json.dumps(value).strip('"') for key, value in ORDER.items()}
    return f"/#/experiments/{sweep.experiment_id}/runs?{urlencode(query)}"


def listen(host: str, port: int) -> socket.socket:
    """Take the port before MLflow spends seconds on starting. Port 0 takes any free one."""
    if not 0 <= port <= 65535:
        raise UserError(f"--port {port} is not a port. Give a number up to 65535.")
    try:
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        return socket.create_server((host, port), family=family)
    except (OSError, TypeError) as error:  # TypeError: a name that cannot be encoded.
        code = getattr(error, "errno", None)
        if code == errno.EADDRINUSE:
            problem = f"Port {port} is in use, perhaps by another `ui`. Stop that program, or give"
        elif code == errno.EACCES:
            problem = f"You may not use port {port}. Give"
        else:
            raise UserError(
                f"--host {host} is not an address of this machine. Give one, or leave it out."
            ) from error
        raise UserError(f"{problem} another --port; --port 0 takes any free one.") from error


def local_url(listener: socket.socket) -> str:
    """The address at which this machine reaches a listening socket."""
    host, port = listener.getsockname()[:2]
    if ipaddress.ip_address(host).is_unspecified:
        host = "::1" if ":" in host else "127.0.0.1"
    return f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"


def serve(store: Store, listener: socket.socket, host: str, ready: Callable[[], None]) -> None:
    """Serve until a signal stops it. The server runs in this process, so none can be left behind;
    `mlflow ui` starts four workers and nine job processes."""
    import uvicorn

    if not ipaddress.ip_address(listener.getsockname()[0]).is_loopback:
        _log.warning("The UI has no login: whoever reaches %s can read and change the store.", host)
    _allow(_names(listener, host), listener.getsockname()[1])
    app = _app(store)
    # A browser keeps its connections open, and Ctrl-C should not wait for them.
    config = uvicorn.Config(app, log_level="error", timeout_graceful_shutdown=2)
    # The port already queues connections, so a browser may come before the loop runs.
    ready()
    uvicorn.Server(config).run([listener])


def _app(store: Store) -> Any:
    """MLflow's web application, which reads most of its settings when it is imported."""
    os.environ["MLFLOW_SERVER_ENABLE_JOB_EXECUTION"] = "false"
    os.environ.setdefault("MLFLOW_ENABLE_AI_GATEWAY", "false")
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # These warnings are about what MLflow imports.
        from mlflow.server import app as pages
        from mlflow.server import constants

        os.environ |= {
            constants.BACKEND_STORE_URI_ENV_VAR: store.uri,
            constants.REGISTRY_STORE_URI_ENV_VAR: store.uri,
            constants.ARTIFACT_ROOT_ENV_VAR: (store.folder / "artifacts").as_uri(),
        }
        from mlflow.server.fastapi_app import app

        try:
            importlib.import_module(_LOGIN_MODULE)
        except ImportError:
            # MLflow would try again at each search, and a request beside it would find half a
            # module, and fail. This makes every later try end at once.
            sys.modules[_LOGIN_MODULE] = None  # type: ignore[assignment]

    index = Path(str(pages.static_folder), "index.html").read_text(encoding="utf-8")
    pages.view_functions["serve"] = lambda: index.replace("<head>", f"<head>{_first_visit(store)}")
    return app


def _first_visit(store: Store) -> str:
    views = [
        {"id": sweep.experiment_id, "uid": sweep.uid, "state": view_state(sweep, trials)}
        for sweep in store.sweeps()
        if (trials := store.trials(sweep))
    ]
    return _FIRST_VISIT.replace("VIEWS", json.dumps(views).replace("<", "\\u003c"))


def _names(listener: socket.socket, host: str) -> list[str]:
    """The host names by which a browser may address the server."""
    import psutil

    bound = listener.getsockname()[0]
    names = {host, bound}
    if ipaddress.ip_address(bound).is_unspecified:
        addresses = (each for card in psutil.net_if_addrs().values() for each in card)
        names |= {each.address for each in addresses if each.family == listener.family}
        names |= {socket.gethostname(), "localhost"}
    return sorted(f"[{name}]" if ":" in name else name.lower() for name in names if name)


def _allow(names: list[str], port: int) -> None:
    """MLflow refuses other names, and by default the searches of any page but localhost's."""
    # A browser leaves out HTTP's own port.
    places = [name if port == 80 else f"{name}:{port}" for name in names]
    # A tunnel may end on any local port.
    hosts = [*places, "localhost:*", "127.0.0.1:*"]
    os.environ.setdefault("MLFLOW_SERVER_ALLOWED_HOSTS", ",".join(hosts))
    origins = (f"http://{place}" for place in places)
    os.environ.setdefault("MLFLOW_SERVER_CORS_ALLOWED_ORIGINS", ",".join(origins))
