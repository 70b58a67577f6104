import json
import re
import shutil
from dataclasses import replace
from itertools import product

import numpy as np
import pytest

from support.browser import Watch, chromium
from support.stores import MadeUpSweep, oversize, scored, unbuildable, with_hits, with_probabilities
from sweep.config import compose
from sweep.report import render_report
from sweep.trial import TrialResult

HOSTILE = '</script><a href="//x">$a$</a><img src=x onerror=alert(1)>%{x}&amp;{{1}}'
COSTS = {"flash_bytes", "ram_bytes", "latency_ms"}
EFFECTS = {"by-model", "by-window.seconds", "by-sample_rate", "by-filter"}
MEMORY = {"flash-parts", "ram-parts"}


class Page:
    def __init__(self, made):
        self.html = render_report(made.store, made.sweep)
        blocks = re.findall(r'data-plot="([^"]+)">(.*?)</script>', self.html)
        self.figures = {key: json.loads(block) for key, block in blocks}
        body = self.html[self.html.index("<body>") : self.html.index("</main>")]
        self.text = " ".join(re.sub(r"<script.*?</script>|<[^>]+>", " ", body).split())

    def points(self, figure, name):
        (trace,) = (each for each in self.figures[figure]["data"] if each.get("name") == name)
        return list(zip(trace["x"], trace["y"], strict=True))

    def bars(self, picture):
        svg = re.search(f'id="{picture}".*?</svg>', self.html)[0]
        return re.findall("<title>(.*?)</title>", svg)

    def rows(self, figure):
        found = self.figures[figure]
        return dict(zip(found["layout"]["yaxis"]["ticktext"], found["data"][-1]["x"], strict=True))


@pytest.fixture(scope="module")
def five(tmp_path_factory):
    return Page(MadeUpSweep(tmp_path_factory.mktemp("store")).add_five())


@pytest.fixture(scope="module")
def crowd(tmp_path_factory):
    return Page(MadeUpSweep(tmp_path_factory.mktemp("store")).add_five().add_crowd(1995))


@pytest.fixture(scope="module")
def browser():
    with chromium() as browser:
        yield browser


def show(browser, page, tmp_path, width=1280):
    file = tmp_path / "report.html"
    file.write_text(page.html, encoding="utf-8")
    tab = browser.new_page(viewport={"width": width, "height": 800}, offline=True)
    watch = Watch.of(tab)
    tab.goto(file.as_uri(), timeout=120_000)
    return tab, watch


def test_score_against_flash_has_the_budget_the_front_and_the_misses(five):
    assert sorted(five.points("flash_bytes", "complete")) == [(9, 0.8), (20, 0.7), (24, 0.9)]
    assert sorted(set(five.points("flash_bytes", "Pareto front"))) == [(9, 0.8), (24, 0.9)]
    assert five.points("flash_bytes", "leader") == [(24, 0.9)]
    assert [x for x, _ in five.points("flash_bytes", "unscored")] == [41]
    budgets = [five.points(cost, "budget")[0][0] for cost in sorted(COSTS)]
    assert budgets == [28, 50, 16]


def test_effects_are_medians_of_one_model_by_value_in_numeric_order(tmp_path, five):
    rows = five.figures["by-window.seconds"]["layout"]["yaxis"]["ticktext"]
    assert rows == ["2.5 s (0/1)", "5 s (2/2)", "10 s (1/1)", "20 s (0/1)"]
    # The filter does nothing, but the weak architecture mostly had one.
    made = MadeUpSweep(tmp_path)
    for model, score, filters in (("weak", 0.47, "nbb"), ("strong", 0.70, "nnb")):
        for name in filters:
            chosen = {"n": "none", "b": "butterworth"}[name]
            made.add(scored(score, 20), {"model": model, "filter": chosen})
    page = Page(made)
    assert len(page.figures["by-filter"]["data"]) == 3
    assert page.points("by-filter", "median of weak") == [(0.47, 0), (0.47, 1)]
    assert page.points("by-filter", "median of strong") == [(0.7, 0), (0.7, 1)]
    assert list(page.rows("importance")) == ["model"]


def test_few_trials_are_not_taken_to_show_that_nothing_matters(five):
    assert "run from 0.70 (mobilenet_v3_tiny) to 0.90 (light_cnn)" in five.text
    assert "That does not mean that none matters" in five.text


def test_the_pick_is_named_and_marked_even_far_down_the_table(tmp_path):
    made = MadeUpSweep(tmp_path)
    for _ in range(11):
        made.add(with_hits([71, 91] * 4, 20))
    made.add(with_hits([90, 70] * 4, 5))
    page = Page(made)
    assert "Ship trial 11: as good as trial 0, and 15.0 KB smaller." in page.text
    assert re.findall(r'<tr class="picked">\s*<td>(\d+) <b>ship', page.html) == ["11"]


def test_twelve_classes_are_all_drawn_in_natural_order(tmp_path):
    classes = sorted(map(str, range(1, 13)))
    evaluation = with_probabilities(classes, [f"file{n}" for n in range(150)], decisions=1)
    made = MadeUpSweep(tmp_path, classes=classes, grouping="recording", scored_on="recording")
    made.add(replace(scored(0.8, 20), evaluation=evaluation, metrics=evaluation.metrics()))
    page, natural = Page(made), [str(number) for number in range(1, 13)]
    for key in ("threshold", "reliability"):
        lines = [each for each in page.figures[key]["data"] if each.get("showlegend", True)]
        assert [each["name"] for each in lines] == natural
        assert len({(each["line"]["color"], each["line"]["dash"]) for each in lines}) == 12
    cells = re.findall(r"(\d+) of (\d+) taken for (\d+): \d+% (\d+)", page.text)
    assert [(true, given) for _, true, given, _ in cells] == list(product(natural, natural))
    for count, true, given, written in cells:
        assert count == written == str(evaluation.matrix[classes.index(true), classes.index(given)])
    assert "Score by class" in page.text
    assert "are about new recordings" in page.text
    assert not re.search("subject|people|person", page.text.replace(made.sweep.validation, ""))


def test_a_blend_is_named_by_its_members(tmp_path):
    made = MadeUpSweep(tmp_path)
    members = compose({"model": "blend"})["model"]["members"]
    trial = made.add(scored(0.9, 20), {"model": "blend", "model.members": members})
    named = "linear on rocket; extra_trees on moments+spectrum"
    page = Page(made)
    assert f"Trial 0 blends: {named}" in page.text
    assert "_target_" not in page.text
    assert made.store.client.get_run(trial.run_id).data.params["model.members"] == named


def test_a_setting_drawn_from_a_range_gets_a_scale(tmp_path):
    made = MadeUpSweep(tmp_path)
    for seconds in range(1, 12):
        made.add(scored(0.5 + seconds / 100, 20), {"window.seconds": seconds})
    points = dict(Page(made).points("by-window.seconds", "complete"))
    assert points == pytest.approx({seconds: 0.5 + seconds / 100 for seconds in range(1, 12)})


def test_progress_is_the_best_so_far(five):
    assert five.points("progress", "best so far") == [(0, 0.7), (1, 0.9), (3, 0.9), (4, 0.9)]


def test_the_leader_is_shown_by_part_class_and_subject(five):
    assert five.rows("flash-parts") == {"weights": 22.5, "frontend": 1, "code": 0.5}
    assert sum(five.rows("ram-parts").values()) == 8
    assert "30 of rest taken for load: 10% 30 10%" in five.text
    assert five.bars("subjects") == ["a: 0.85", "b: 0.90", "c: 0.95"]
    assert re.search(r"python -m sweep pick name=made-up store=/\S+ --out firmware", five.text)


def test_the_expected_score_is_drawn_with_its_interval_above_the_trials(five):
    assert five.points("uncertainty", "expected") == [(pytest.approx(0.9), 0)]
    assert five.points("uncertainty", "trials") == [(0.9, 1), (0.8, 2), (0.7, 3)]
    assert "expected_score, 0.85-0.95 0.900" in five.text


def test_the_threshold_and_the_reliability_are_drawn_for_each_class(tmp_path):
    from plotly.graph_objects import Figure

    evaluation = with_probabilities("abc", "xyz")
    made = MadeUpSweep(tmp_path, classes=list("abc"))
    made.add(replace(scored(0.8, 20), evaluation=evaluation, metrics=evaluation.metrics()))
    page = Page(made)
    *_, line, dot = Figure(page.figures["threshold"]).data
    assert (line.name, dot.x) == ("c", (evaluation.score("sensitivity_c"),))
    # With the lowest threshold, every decision is of the class.
    assert (line.x[0], line.y[0]) == pytest.approx((1, 1 / 3), abs=0.03)
    assert all(abs(stated - true) < 0.15 for stated, true in page.points("reliability", "b"))


def test_infeasible_trials_have_their_reasons(five):
    assert "1 over on flash. Trial 2 (light_cnn): flash 41.0 KB is 13.0 KB over" in five.text
    assert "1 cannot be built. Trial 4 (light_cnn): The window gives 125 samples" in five.text


def test_plotly_knows_every_property(crowd):
    from plotly.graph_objects import Figure

    assert len(crowd.figures) == 13
    for figure in crowd.figures.values():
        assert len(Figure(figure).data) == len(figure["data"])


def test_two_thousand_trials_are_all_drawn_but_not_all_listed(crowd):
    drawn = [len(crowd.points("progress", kind)) for kind in ("complete", "unscored")]
    assert sum(drawn) == 2000
    assert crowd.html.count("</tr>") == 11
    assert next(iter(crowd.rows("importance"))) == "window.seconds"


def test_caveats_and_sources_stand_beside_the_figures(tmp_path):
    made = MadeUpSweep(tmp_path, caveats=["leaking: random split"], runtime="cubeai")
    st = {"runtime": "cubeai", "estimated": True}
    made.add(scored(0.9, 20, **st), caveats=["leaking: random split", "calibrated"])
    for accuracy in (0.6, 0.7, 0.8):
        made.add(scored(accuracy, 10, **st), {"sample_rate": 50})
    page = Page(made)
    for section in ("costs", "best", "settings", "search", "choice", "featured"):
        heading = re.search(rf'id="{section}">\s*<h2>(.*?)</h2>', page.html, re.DOTALL)[1]
        assert "leaking: random split" in heading
        assert "calibrated" in heading
    for phrase in (
        *("calibrated (1 of 4 trials)", "cubeai runtime", "~20.0 KB", "library is estimated"),
        *("Latency and energy are estimates", "what share of the scores"),
    ):
        assert phrase in page.text


def test_a_trial_that_outgrew_the_budget_neither_leads_nor_joins_the_front(tmp_path):
    made = MadeUpSweep(tmp_path)
    made.add(scored(0.7, 20))
    made.add(replace(scored(0.95, 30), state="infeasible", reason="after training", miss=0.1))
    page = Page(made)
    assert set(page.points("flash_bytes", "Pareto front")) == {(20, 0.7)}
    assert page.points("flash_bytes", "over") == [(30, 0.95)]
    assert "The pick: trial 0" in page.text
    assert "The same in every trial: architecture (light_cnn), window (5 s)" in page.text


def test_a_reseeded_leader_shows_its_mean(tmp_path):
    made = MadeUpSweep(tmp_path)
    made.add(scored(0.9, 20))
    made.add(scored(0.7, 20), repeat_of=0)
    page = Page(made)
    assert page.points("flash_bytes", "complete") == [(20, pytest.approx(0.8))]
    assert "Its seeds scored 0.900, 0.700" in page.text


def test_a_subject_with_one_class_is_scored_by_its_share_of_right_answers(tmp_path):
    result = scored(0.8, 20)
    confusions = {
        ("one", "a"): np.array([[9, 1, 0], [0, 0, 0], [0, 0, 0]]),
        ("two", "a"): np.array([[0, 0, 0], [4, 6, 0], [0, 0, 0]]),
    }
    made = MadeUpSweep(tmp_path)
    made.add(replace(result, evaluation=replace(result.evaluation, counts=confusions)))
    assert Page(made).bars("subjects") == ["two a: 0.60", "one a: 0.90"]


def test_with_none_complete_the_page_is_about_the_nearest_miss(tmp_path):
    made = MadeUpSweep(tmp_path)
    assert "no trial yet" in Page(made).text
    made.add(TrialResult(state="failed", reason="ValueError: the loss is NaN"))
    made.add(unbuildable(230))
    assert set(Page(made).figures) == {"progress", "causes"}
    made.add(oversize(41))
    made.add(oversize(30))
    page = Page(made)
    assert "No trial is complete. The nearest miss is trial 3" in page.text
    assert "the loss is NaN" in page.text
    assert set(page.figures) == {"progress", "causes", *COSTS, *MEMORY}


@pytest.mark.parametrize("content", [None, b"", b'{"subjects": 3}'])
def test_a_lost_artifact_costs_only_its_figures(tmp_path, caplog, content):
    made = MadeUpSweep(tmp_path)
    made.add(scored(0.9, 20))
    if content is None:
        shutil.rmtree(tmp_path / "artifacts")
    else:
        next(tmp_path.rglob("validation.json")).write_bytes(content)
    page = Page(made)
    assert set(page.figures) == {"progress", *COSTS, *MEMORY}
    assert re.search("validation.(json|files) of trial 0", caplog.text)


def test_a_test_score_never_appears(tmp_path):
    made = MadeUpSweep(tmp_path).add_five()
    before = Page(made).html
    made.store.client.log_metric(made.trials[1].run_id, "test_f1_macro", 0.123)
    assert Page(made).html == before


def test_every_figure_is_drawn_offline_within_a_phones_width(browser, five, tmp_path):
    tab, watch = show(browser, five, tmp_path, width=360)
    drawn = tab.evaluate(
        """[...document.querySelectorAll('.plot')]
            .filter(plot => plot.querySelector('.point, .hm image'))
            .map(plot => [plot.id, plot.querySelector('.nsewdrag').width.baseVal.value])"""
    )
    assert set(dict(drawn)) == {
        *(*COSTS, *EFFECTS, *MEMORY),
        *("uncertainty", "progress", "causes"),
    }
    assert min(width for _, width in drawn) > 120
    assert tab.evaluate("document.documentElement.scrollWidth") == 360
    tab.evaluate("document.querySelector('#best .scroll').scrollLeft = 999")
    assert 0 < tab.locator("#best .picked td").first.bounding_box()["x"] < 20
    assert tab.locator("#best .picked td").nth(1).bounding_box()["x"] < 0
    assert watch == Watch()


def test_hostile_names_stay_text(browser, tmp_path):
    classes = ("<b>1</b>", "2024-01-01", HOSTILE)
    made = MadeUpSweep(
        tmp_path / "store", HOSTILE, data=HOSTILE, board=HOSTILE, classes=classes, caveats=[HOSTILE]
    )
    for number, name in enumerate(["<a href='//x'>a</a>", HOSTILE] * 2):
        result = scored(0.9 - number / 10, 20, classes=classes, subjects=("<i>s</i>", HOSTILE))
        made.add(result, {"model": name, "filter": name, "<b>key</b>": name})
    made.add(TrialResult(state="failed", reason=HOSTILE), {"model": HOSTILE})
    tab, watch = show(browser, Page(made), tmp_path, width=360)

    assert tab.inner_text("h1") == HOSTILE
    assert HOSTILE in tab.inner_text("#infeasible")
    for figure, name in {
        "confusion": "<b>1</b>",
        "subjects": "<i>s</i>",
        "by-model": "<a href='//x'>a</a> (2/2)",
        "uncertainty": "pick: 0 <a href='//x'>a</a>",
    }.items():
        assert name in tab.locator(f"#{figure} text").all_text_contents()
    tab.evaluate("Plotly.Fx.hover('progress', [{curveNumber: 2, pointNumber: 0}])")
    assert "trial 0: <a href='//x'>a</a>" in tab.text_content("#progress .hovertext")
    assert tab.locator("a, img").count() == 0
    assert tab.evaluate("document.documentElement.scrollWidth") == 360
    assert watch == Watch()
