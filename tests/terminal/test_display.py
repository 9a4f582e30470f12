import io
import logging
import re
import shutil

import pytest
from rich.console import Console

from earmark.files import read_json
from earmark.terminal.display import Display
from earmark.terminal.forecast import Forecast
from earmark.terminal.messages import MAILBOX, Message, Receiver, Sender


@pytest.fixture
def run(small_run, tmp_path):
    return shutil.copytree(small_run, tmp_path / "run")


def test_a_run_prints_a_line_a_stage_and_ends_in_plain_words(run, earmark):
    shutil.rmtree(run / "results")
    shutil.rmtree(run / "work/sets/eval/scores")
    done = earmark("run", run)
    stages = re.findall(r"^\[(.*)\] done in .*; (\d) of 3 stages done", done.stderr, re.MULTILINE)
    assert {stage for stage, _ in stages} == {"score eval.sat", "report", "suspects"}
    assert [count for _, count in stages] == ["1", "2", "3"]
    assert "Select jobs" not in done.stderr
    scores = read_json(run / "results/summary.json")["sets"]["eval"]
    assert f"finds {scores['correct']} of the {scores['references']} times" in done.stdout
    assert "More transcripts" in done.stdout and "Next: earmark index" in done.stdout

    shutil.rmtree(run / "results")
    assert "Select jobs" in earmark("run", run, "--verbose").stderr


def test_a_stage_that_fails_gives_its_cause_once_and_its_log(run, earmark):
    (run / "words.txt").write_bytes(b"caf\xe9\n")
    config = (run / "config.yaml").read_text("utf-8")
    (run / "config.yaml").write_text(config.replace("{", "{keywords: words.txt, ", 1), "utf-8")
    done = earmark("run", run, "--cores", 1, check=False)
    assert done.returncode and not done.stdout
    cause, log = done.stderr.splitlines()[-2:]
    assert "words.txt:1:" in cause and done.stderr.count("words.txt") == 1
    assert log == f"[keywords eval] failed; see {run / 'logs/keywords/eval.log'}"


def test_messages_arrive_whole_once_and_in_order(tmp_path, monkeypatch):
    monkeypatch.setenv(MAILBOX, str(tmp_path))
    sender, receiver = Sender("train sat"), Receiver(tmp_path, "train sat")
    assert not list(receiver.news())
    for level, more in ((logging.DEBUG, {}), (5, {"share": 0.5}), (logging.WARNING, {})):
        sender.handle(logging.makeLogRecord({"msg": "ŋ\n", "levelno": level} | more))
    with (tmp_path / "train sat").open("a") as stream:
        stream.write('["half')
    assert list(receiver.news()) == [("ŋ\n", 5, False, 0.5), ("ŋ\n", logging.WARNING, True, None)]
    assert not list(receiver.news())


def test_users_text_neither_styles_nor_steers_a_terminal():
    screen = io.StringIO()
    display = Display(Console(file=screen, force_terminal=True, _environ={"TERM": "xterm"}))
    display.start("decode dev")
    display.tell("decode dev", Message("[/red] 50%", logging.INFO, False, 0.5))
    display.tell("decode dev", Message("[bold]a\x1b[2J", logging.WARNING, True, None))
    display.close()
    assert "[/red] 50%" in screen.getvalue() and "[bold]a\ufffd[2J" in screen.getvalue()


def test_the_time_left_follows_the_hours_and_the_machine(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def minutes_left(hours, seconds_for_dev):
        for name, own in (("train", hours), ("dev", 1)):
            (folder := tmp_path / "work/sets" / name / "features").mkdir(
                parents=True, exist_ok=True
            )
            (folder / "utt2num_frames").write_text(f"all {own * 360_000}\n")
        stages = ["encode dev", "encode train"]
        forecast = Forecast(stages, {"models": {}, "shards": 1}, ["train", "dev"], cores=1)
        forecast.note("encode dev", seconds_for_dev)
        return int(re.search(r"about (\d+) min", forecast.standing({})[0])[1])

    assert minutes_left(3, 240) == pytest.approx(12, rel=0.2)
    assert minutes_left(9, 240) == pytest.approx(36, rel=0.2)
    assert minutes_left(3, 720) == pytest.approx(36, rel=0.2)
