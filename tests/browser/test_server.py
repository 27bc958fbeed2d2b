import http.client
import json
import signal
from urllib.parse import urlsplit

import numpy as np
import pytest
from samples import grid

import bayesrare as br
from bayesrare.analysis.elicitation.calibration import read_questions
from bayesrare.analysis.elicitation.interview import Interview
from bayesrare.browser.screens import screen_of
from bayesrare.browser.session import Session, record_in
from bayesrare.cli.app import main

BASICS = {"about.variable": "flow", "about.yearly": "100"}
LEVEL = {"1.kind": "size", "1.size.low": "250", "1.size.high": "400", "1.size.best": "300"}


@pytest.fixture(scope="module")
def served(start, tmp_path_factory):
    folder = tmp_path_factory.mktemp("served")
    np.savetxt(folder / "flow.csv", grid(br.GEV(100, 30, 0.1), 40))
    return start(folder, "--data", "flow.csv"), folder


def request(server, path="/step", body="{}", token=None, **headers):
    address = urlsplit(server.address)
    connection = http.client.HTTPConnection(address.hostname, address.port, timeout=60)
    query = address.query if token is None else token
    connection.request("POST" if path == "/step" else "GET", f"{path}?{query}", body, headers)
    with connection.getresponse() as response:
        return response.status, response.read().decode()


@pytest.mark.xdist_group("served")
@pytest.mark.parametrize("path", ["/", "/step", "/opinion", "/report"])
def test_a_request_needs_the_token_and_this_servers_own_host_and_origin(served, path):
    server, _ = served
    assert server.address.startswith("http://127.0.0.1:")
    for wrong in ({"token": ""}, {"token": "token=%C3%A9"}, {"Host": "elsewhere.test"}):
        assert request(server, path, **wrong)[0] == 403
    for origin in ("http://elsewhere.test", "null", "http://127.0.0.1:1"):
        assert request(server, path, Origin=origin)[0] == 403
    # Nothing of the record is given before the opinion is saved.
    assert request(server, path)[0] == (200 if path in ("/", "/step") else 409)


@pytest.mark.xdist_group("served")
def test_bad_requests_change_nothing_and_ctrl_c_stops_the_server(served):
    server, folder = served
    before = (folder / "panel.toml.answers").read_text()
    assert request(server, body=json.dumps({"value": "x" * 40_000}))[0] == 413
    for body in ("[", "[]", '{"field": 1}', b"\xff"):
        assert request(server, body=body)[0] == 400
    for sent in (
        {"screen": "basics", "field": "stage", "value": "saved"},
        {"screen": "basics", "button": "save"},
        {"screen": "interview 0", "field": "about.yearly", "value": "1"},
    ):
        assert "not kept" in json.loads(request(server, body=json.dumps(sent))[1])["problem"]
    assert (folder / "panel.toml.answers").read_text() == before
    assert server.stop(signal.SIGINT) == 0


class Meeting:
    """The screens, driven without a server."""

    def __init__(self, folder, record=None):
        files = folder / "panel.toml", folder / "panel.toml.answers"
        self.session = Session.opened(*files, None, record, None, overwrite=False)

    def screen(self, edited=""):
        return screen_of(self.session, self.session.panel(), edited)

    def do(self, *steps):
        for step in steps:
            panel = self.session.panel()
            if isinstance(step, str):
                screen_of(self.session, panel).actions[step]()
            for name, words in {} if isinstance(step, str) else step.items():
                typed, key = screen_of(self.session, panel).fields[name]
                typed[key] = words
            self.session.keep(panel)
        return self.screen()


ONE = BASICS, "begin", {"next": "A"}, "add", LEVEL | {"rationale": "Old marks."}


def test_a_contradiction_is_explained_beside_the_field_just_changed(tmp_path):
    meeting = Meeting(tmp_path)
    meeting.do(*ONE, "more", {k.replace("1.", "2."): v for k, v in LEVEL.items()})
    meeting.do(
        {"2.period": "1000", "2.size.low": "150", "2.size.best": "170", "2.size.high": "200"}
    )
    errors = {b["id"]: b["error"] for b in meeting.screen("1.size.low").main if b.get("error")}
    assert list(errors) == ["1.size.low"] and "out of order" in errors["1.size.low"]
    with pytest.raises(br.InputError, match="out of order"):
        meeting.do("accept")
    assert meeting.do("drop 2.", "accept").name == "roster"


def test_the_terminal_and_the_page_resume_each_other(tmp_path):
    Meeting(tmp_path).do(*ONE, "accept")
    interview = Interview.from_json((tmp_path / "panel.toml.answers").read_text())
    interview.reply(interview.next(), "80")
    (tmp_path / "panel.toml.answers").write_text(interview.to_json())
    Meeting(tmp_path).do("begin", "together", "save")
    assert br.Opinion.load(tmp_path / "panel.toml") == interview.next()
    assert interview.next().trust == 0.8
    with pytest.raises(br.InputError, match="--browser"):
        Interview.from_json((tmp_path / "panel.toml.answers").read_text())


def test_an_opinion_is_final_once_the_record_has_been_seen(tmp_path):
    np.savetxt(tmp_path / "flow.csv", grid(br.GEV(100, 30, 0.1), 40))
    assert "together" in Meeting(tmp_path).do(*ONE, "accept", "together", "save").actions
    shown = Meeting(tmp_path, record_in(tmp_path / "flow.csv", None, None, None)).screen()
    assert "40 annual maxima" in json.dumps(shown.to_json())
    assert not shown.actions and not Meeting(tmp_path).screen().actions


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (["--data", "flow.csv"], "goes with --browser"),
        (["--browser", "--report", "r.html"], "goes with --data"),
        (["--browser", "--data", "flow.csv", "--threshold", "120"], "time observed"),
        (["--browser", "--data", "flow.csv", "--report", "flow.csv"], "in use"),
        (["--browser", "--calibration", "flow.csv"], "question and truth"),
        (["flow.csv", "--browser"], "exists"),
    ],
)
def test_a_mistake_is_found_before_the_server_starts(options, words, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    np.savetxt("flow.csv", grid(br.GEV(100, 30, 0.1), 40))
    assert main(["elicit", *options]) == 2 and words in capsys.readouterr().err


@pytest.mark.parametrize(
    "words",
    [
        'question,truth\n"A, b?",1.5\n\nC?,2\n',
        "\ufeffTruth;Question\r\n1,5;A, b?\r\n2;C?",
        "question\ttruth\nA, b?\t1.5\nC?\t2",
    ],
)
def test_calibration_questions_are_read_as_spreadsheets_save_them(words, tmp_path):
    (tmp_path / "q.csv").write_bytes(words.encode())
    assert read_questions(tmp_path / "q.csv") == {"A, b?": 1.5, "C?": 2}


def test_a_row_of_totals_is_no_calibration_question(tmp_path):
    (tmp_path / "q.csv").write_text("question,truth\nTotal rain in May?,40\nTotal,40\n")
    with pytest.raises(br.InputError, match="at 'Total': That is a spreadsheet's total"):
        read_questions(tmp_path / "q.csv")


def test_changed_basics_cannot_unseal_a_finished_interview(tmp_path):
    meeting = Meeting(tmp_path)
    meeting.do(*ONE, "accept", {"next": "B"}, "add", "basics", {"about.yearly": "260"})
    with pytest.raises(br.InputError, match="what A has said"):
        meeting.do("begin")
    assert meeting.do({"about.yearly": "110"}, "begin").name == "interview 1"


def test_an_expert_whom_the_record_rules_out_is_left_out_of_its_fit(tmp_path):
    np.savetxt(tmp_path / "flow.csv", grid(br.GEV(100, 30, 0.1), 40))
    meeting = Meeting(tmp_path, record_in(tmp_path / "flow.csv", None, None, None))
    bound = {"1.kind": "bound", "1.bound.low": "150", "1.bound.high": "200", "1.bound.best": "170"}
    meeting.do(*ONE, "accept", {"next": "B"}, "add", bound | {"rationale": "A levee."}, "accept")
    shown = json.dumps(meeting.do("together", "save").to_json())
    assert "B is left out of this fit" in shown and "both, guarded" in shown
