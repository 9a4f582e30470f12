"""Steps' messages when the disk that carries them is full."""

import logging
from logging.handlers import BufferingHandler

from earmark.terminal.messages import MAILBOX, Receiver, Sender


def record(text, level):
    return logging.makeLogRecord({"msg": text, "levelno": level})


def test_an_error_that_cannot_be_sent_still_reaches_the_user(tmp_path, monkeypatch):
    monkeypatch.setenv(MAILBOX, str(tmp_path))
    (tmp_path / "train").mkdir()  # so that writing fails
    sender = Sender("train", fallback := BufferingHandler(10))
    sender.handle(record("half done", logging.INFO))
    sender.handle(record("No space left on device", logging.ERROR))
    assert [one.msg for one in fallback.buffer] == ["No space left on device"]


def test_a_message_that_was_cut_short_does_not_stop_later_ones(tmp_path, monkeypatch):
    monkeypatch.setenv(MAILBOX, str(tmp_path))
    (tmp_path / "train").write_text('["half')
    for text in ("joined to it", "whole"):
        Sender("train").handle(record(text, logging.INFO))
    assert [message.text for message in Receiver(tmp_path, "train").news()] == ["whole"]
