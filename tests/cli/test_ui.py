import json
import os
import re
import signal
import socket
import sqlite3
import subprocess
import sys
import time
from contextlib import closing, contextmanager
from dataclasses import dataclass
from pathlib import Path
from urllib.error import HTTPError
from urllib.parse import parse_qs, urlsplit
from urllib.request import ProxyHandler, Request, build_opener

import psutil
import pytest

from support.browser import Watch, chromium
from support.stores import README, MadeUpSweep, scored
from sweep.cli import main
from sweep.tracking.server import table_path

SCRIPT = "import sys, sweep.cli; sys.exit(sweep.cli.main() or 'tensorflow' in sys.modules)"


@dataclass
class Server:
    process: psutil.Popen
    url: str
    errors: Path

    @property
    def address(self):
        return urlsplit(self.url).hostname, self.port

    @property
    def port(self):
        return urlsplit(self.url).port

    def search(self, **headers):
        address = f"http://{urlsplit(self.url).netloc}/ajax-api/2.0/mlflow/experiments/search"
        headers["Content-Type"] = "application/json"
        request = Request(address, b'{"max_results": 9}', headers)
        with build_opener(ProxyHandler({})).open(request, timeout=120) as response:
            return {each["name"] for each in json.load(response)["experiments"]}


@contextmanager
def serving(made, *words, **environment):
    command = [sys.executable, "-c", SCRIPT, "ui", f"store={made.store.folder}", "--port", "0"]
    errors = made.store.folder / f"errors-{time.time_ns()}"
    with (
        errors.open("w") as stderr,
        psutil.Popen(
            [*command, *words],
            stdout=subprocess.PIPE,
            stderr=stderr,
            text=True,
            env=os.environ | environment,
        ) as process,
    ):
        try:
            line = process.stdout.readline()
            assert line, errors.read_text()
            yield Server(process, line.split()[-1], errors)
        finally:
            if process.poll() is None:
                process.kill()


@pytest.fixture(scope="module")
def made(tmp_path_factory):
    folder = tmp_path_factory.mktemp("my store")
    MadeUpSweep(folder, "older").add(scored(0.6, 10))
    return MadeUpSweep(folder).add_five()


@pytest.fixture(scope="module")
def server(made):
    with serving(made, "--no-browser") as server:
        yield server
        server.process.terminate()
        assert server.process.wait(60) == 0


def test_it_is_one_process_that_listens_on_loopback_alone(server):
    assert {"older", "made-up"} <= server.search()
    sockets = server.process.net_connections()
    assert [each.laddr for each in sockets if each.status == "LISTEN"] == [
        ("127.0.0.1", server.port)
    ]
    assert server.process.children() == []


def test_a_page_of_another_site_cannot_search_it(server):
    assert server.search(Origin=f"http://localhost:{server.port}")
    with pytest.raises(HTTPError, match="403"):
        server.search(Origin="http://elsewhere.invalid")


@pytest.mark.skipif(sys.platform != "linux", reason="needs Linux's further loopback addresses")
def test_it_serves_another_host_opens_the_browser_and_stops_on_ctrl_c(made, tmp_path):
    browser, opened = tmp_path / "browser", tmp_path / "opened"
    browser.write_text(f'#!/bin/sh\necho "$1" > {opened}.part && mv {opened}.part {opened}\n')
    browser.chmod(0o755)
    with serving(made, "--host", "127.0.0.2", BROWSER=str(browser)) as server:
        # Left to itself, MLflow refuses both this host and this origin.
        assert "made-up" in server.search(Origin=f"http://127.0.0.2:{server.port}")
        deadline = time.monotonic() + 60
        while not opened.exists() and time.monotonic() < deadline:
            time.sleep(0.05)
        assert opened.read_text().strip() == server.url
        # As a browser's is, this connection is still open.
        with socket.create_connection(server.address):
            server.process.send_signal(signal.SIGINT)
            assert server.process.wait(60) == 0
    assert len(server.errors.read_text().splitlines()) == 1
    socket.create_server(server.address).close()


def test_a_tracking_server_is_only_pointed_at(server, made, capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    uri = f"tracking_uri=http://me:secret@127.0.0.1:{server.port}/"
    assert main(["ui", uri, "--no-browser", "--json"]) == 0
    assert json.loads(capsys.readouterr().out) == {"url": server.url}


def test_a_store_that_refuses_the_view_still_opens_best_first(tmp_path, caplog):
    made = MadeUpSweep(tmp_path)
    with closing(sqlite3.connect(made.store.database)) as database:
        database.execute(
            "CREATE TRIGGER refuse BEFORE INSERT ON experiment_tags "
            "BEGIN SELECT RAISE(FAIL, 'read only'); END"
        )
    query = parse_qs(table_path(made.store, made.sweep).partition("?")[2])
    assert (query["orderByKey"], query["orderByAsc"]) == (["metrics.`score`"], ["false"])
    assert "viewStateShareKey" not in query
    assert "cannot be saved" in caplog.text


def test_a_busy_port_gets_a_clear_message(made, capsys):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        assert main(["ui", f"store={made.store.folder}", "--port", str(port)]) == 2
    message = capsys.readouterr().err
    assert f"Port {port} is in use" in message
    assert "--port" in message


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["--port", "70000"], "is not a port"),
        (["--host", "::1::1"], "is not an address of this machine"),
        (["name=older,made-up"], "Name one"),
        (["store=nowhere"], "There is no sweep"),
    ],
)
def test_a_mistake_gets_a_message(made, capsys, words, message):
    assert main(["ui", f"store={made.store.folder}", *words]) == 2
    assert message in capsys.readouterr().err


def test_a_person_filters_compares_and_opens_a_bundle(server):
    with chromium() as browser:
        from playwright.sync_api import expect

        expect.set_options(timeout=90_000)
        page = browser.new_page(viewport={"width": 1600, "height": 900})
        page.set_default_timeout(90_000)
        watch = Watch.of(page)
        page.goto(server.url)

        def cell(row, column):
            return page.locator(f'[row-index="{row}"] [col-id="{column}"]')

        def expect_the_table():
            for column, value in {
                "tags.`pick`": "ship",
                "metrics.`score`": "0.9",
                "tags.`caveats`": "simulated data",
                "tags.`fits`": "yes",
                "tags.`reason`": re.compile("^Ship trial 1"),
                "metrics.`flash_bytes`": "24576",
                "metrics.`ram_bytes`": "8192",
                "metrics.`latency_ms`": "16.384",
            }.items():
                expect(cell(0, column)).to_have_text(value)
                expect(cell(0, column)).to_be_in_viewport()
            expect(cell(1, "metrics.`score`")).to_have_text("0.8")

        expect_the_table()
        page.get_by_role("link", name="3 feature_mlp").click()
        expect(page.get_by_role("tab", name="Artifacts")).to_be_visible()
        page.go_back()
        expect_the_table()
        page.reload()
        expect_the_table()

        # Of the two that have no score, the later comes first.
        expect(cell(4, "tags.`fits`")).to_have_text("no")
        expect(cell(4, "tags.`reason`")).to_contain_text("13.0 KB over")
        expect(cell(4, "tags.`reason`")).to_be_in_viewport(ratio=1)
        icons = [cell(row, "runDateAndNestInfo").locator("svg").first for row in (0, 1, 4)]
        good, other_good, bad = (icon.inner_html() for icon in icons)
        assert good == other_good != bad

        search = page.get_by_placeholder("metrics.rmse")
        search.fill("tags.fits = 'yes'")
        search.press("Enter")
        expect(page.get_by_text("3 matching runs")).to_be_visible()

        modes = page.get_by_role("radiogroup").locator("label")
        modes.nth(1).click()
        expect(page.locator(".parcoords .dimension")).to_have_count(6)
        expect(page.get_by_text("flash_bytes vs. score")).to_be_visible()
        modes.nth(0).click()

        for row in (0, 2):
            page.locator(f'[row-index="{row}"]').get_by_label("toggle row selection").check()
        page.get_by_role("button", name="Compare", exact=True).click()
        expect(page.get_by_text("Comparing 2 Runs")).to_be_visible()
        axes = ["filter", "model", "window.seconds", "score"]
        expect(page.locator(".axis-title")).to_have_text(axes)

        page.go_back()
        page.get_by_role("link", name="1 light_cnn 10s 100Hz none").click()
        expect(
            page.get_by_text(re.compile("pick name=made-up .*store=.* trial=1")).first
        ).to_be_visible()
        page.get_by_role("tab", name="Artifacts").click()
        page.get_by_text("bundle", exact=True).click()
        page.get_by_text("README.md").click()
        expect(page.get_by_text(README)).to_be_visible()
    assert watch == Watch()
    assert len(server.errors.read_text().splitlines()) == 1
