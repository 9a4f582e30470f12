"""What the page can ask of an index."""

import io
import json
import math
import threading
import zipfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

from earmark.archive import exports
from earmark.archive.catalogue import Recording
from earmark.archive.clips import cut_clip
from earmark.archive.searching import Archive, Result
from earmark.archive.verdicts import VERDICTS, Mark, Verdicts, record_verdict
from earmark.errors import InputError

Fields = Mapping[str, Any]

_LONGEST_KEYWORD = 200  # characters
_LONGEST_CLIP = 60  # seconds
_DOWNLOADS = {"tsv": "hits.tsv", "json": "hits.json", "kwslist": "kwslist.xml"}


class Reply(NamedTuple):
    body: bytes
    content_type: str = "application/octet-stream"
    download_as: str | None = None

    @classmethod
    def of_json(cls, value: Any) -> "Reply":
        return cls(json.dumps(value).encode(), "application/json")


class Api:
    def __init__(self, index: Path):
        self._index, self._opening = index, threading.Lock()
        self._archive, self._stamp = Archive(index), self._index_stamp()
        # The first search loads the compiled kernels; the user's should not wait for that.
        self._archive.search_all({"KW-0001": max(self._archive.model.known_words, key=len)}, 1)

    @property
    def archive(self) -> Archive:
        """Opened again whenever `earmark index` has changed it."""
        with self._opening:
            if (stamp := self._index_stamp()) != self._stamp:
                self._archive, self._stamp = Archive(self._index), stamp
            return self._archive

    def _index_stamp(self) -> int:
        return (self._index / "index.json").stat().st_mtime_ns

    def describe(self, fields: Fields) -> Reply:
        archive = self.archive
        facts = {"name": archive.folder.name, "language": archive.model.language}
        return Reply.of_json(
            facts | {"recordings": len(archive.recordings), "seconds": archive.seconds}
        )

    def search(self, fields: Fields) -> Reply:
        limit = max(1, int(_number(fields, "limit"))) if "limit" in fields else None
        return Reply.of_json(exports.result_record(_search(self.archive, fields, limit)))

    def clip(self, fields: Fields) -> Reply:
        start, end = _span(fields)
        return Reply(cut_clip(self._recording(fields).audio, start, end), "audio/wav")

    def judge(self, fields: Fields) -> Reply:
        keyword, verdict = _keyword(fields), fields.get("verdict")
        if verdict not in (*VERDICTS, None):
            raise InputError("a verdict is right, wrong or null")
        name, span = self._recording(fields).name, _span(fields)
        record_verdict(self._index, Mark(keyword, fields["recording"], name, *span, verdict))
        return Reply.of_json({"verdict": verdict})

    def export(self, fields: Fields) -> Reply:
        archive, form = self.archive, fields.get("format")
        if form == "marks":
            text = exports.format_marks(Verdicts(self._index).marks)
            return Reply(text.encode("utf-8-sig"), download_as="marks.tsv")
        if form not in (*_DOWNLOADS, *exports.ANNOTATION_SUFFIXES):
            raise InputError(f"there is no format {form!r}")
        results = [_search(archive, fields, None)]
        if form in _DOWNLOADS:
            text = exports.format_results(results, form, archive)
            body = text.encode("utf-8-sig" if form == "tsv" else "utf-8")
            return Reply(body, download_as=_DOWNLOADS[form])
        files = exports.format_annotations(results, form, archive, archive.folder.parent)
        with zipfile.ZipFile(packed := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as bundle:
            for name, text in files.items():
                bundle.writestr(name.replace("\\", "_"), text)
        return Reply(packed.getvalue(), download_as=f"hits-{form}.zip")

    def _recording(self, fields: Fields) -> Recording:
        """Audio is asked for by its key, never by a path."""
        if recording := self.archive.recordings.get(str(fields.get("recording"))):
            return recording
        raise InputError("that recording is not in the index")


def _search(archive: Archive, fields: Fields, limit: int | None) -> Result:
    return archive.search_all({"KW-0001": _keyword(fields)}, limit)[0]


def _keyword(fields: Fields) -> str:
    keyword = fields.get("keyword")
    if not isinstance(keyword, str) or len(keyword) > _LONGEST_KEYWORD:
        raise InputError(f"give a keyword of at most {_LONGEST_KEYWORD} characters")
    return keyword


def _span(fields: Fields) -> tuple[float, float]:
    start, end = _number(fields, "start"), _number(fields, "end")
    if not 0 < end - start <= _LONGEST_CLIP:
        raise InputError(f"end must come after start, by at most {_LONGEST_CLIP} seconds")
    return start, end


def _number(fields: Fields, name: str) -> float:
    try:
        value = float(fields[name])
    except (KeyError, TypeError, ValueError):
        value = math.nan
    if not 0 <= value < 1e9:
        raise InputError(f"{name} must be a number, and not negative")
    return value
