"""What the page can ask of an index."""

import io
import threading
import zipfile
from pathlib import Path
from tempfile import TemporaryDirectory

from earmark.archive import exports
from earmark.archive.catalogue import Recording
from earmark.archive.clips import cut_clip
from earmark.archive.queries import without_diacritics
from earmark.archive.searching import Archive, Result
from earmark.archive.suffixes import TRANSCRIPT_SUFFIXES
from earmark.archive.transcript import format_transcript
from earmark.archive.verdicts import KINDS, VERDICTS, Mark, Verdicts, record_verdict
from earmark.corpus.utterance import Utterance
from earmark.errors import InputError
from earmark.examples.clips import Example
from earmark.limits import LONGEST_CORRECTION
from earmark.web import sound
from earmark.web.fields import Fields, Reply, count, number, optional_number, span, text
from earmark.web.uploads import keep_example, kept_example

_DOWNLOADS = {"tsv": "hits.tsv", "json": "hits.json", "kwslist": "kwslist.xml"}
_LONGEST_TEXT = 1_000_000  # characters, to align


class Api:
    def __init__(self, index: Path):
        self._index, self._opening = index, threading.Lock()
        self._stamp, self._archive = self._index_stamp(), Archive(index)
        # The first search loads the compiled kernels; the user's should not wait for that.
        if self._archive.is_trained:
            self._archive.search_all({"KW-0001": max(self._archive.model.known_words, key=len)}, 1)

    @property
    def archive(self) -> Archive:
        """Opened again whenever `earmark index` has changed it."""
        with self._opening:
            if (stamp := self._index_stamp()) != self._stamp:
                self._archive, self._stamp = Archive(self._index), stamp
            return self._archive

    def _index_stamp(self) -> int | None:
        path = self._index / "index.json"
        return path.stat().st_mtime_ns if path.is_file() else None

    def describe(self, fields: Fields) -> Reply:
        archive = self.archive
        facts = {"name": archive.folder.name, "language": archive.language}
        facts_of_size = {"recordings": len(archive.recordings), "seconds": archive.seconds}
        return Reply.of_json(facts | facts_of_size | {"trained": archive.is_trained})

    def search(self, fields: Fields) -> Reply:
        return Reply.of_json(exports.result_record(self._search(fields, count(fields, "limit"))))

    def recordings(self, fields: Fields) -> Reply:
        return Reply.of_json(list(map(exports.recording_record, self.archive.contents())))

    def transcript(self, fields: Fields) -> Reply:
        recording, key = self._recording(fields), fields["recording"]
        lines = list(map(exports.line_record, self.archive.lines(key)))
        turns = [turn._asdict() for turn in self.archive.turns(key)]
        facts = {"file": recording.name, "seconds": recording.seconds}
        return Reply.of_json(facts | {"lines": lines, "turns": turns})

    def words(self, fields: Fields) -> Reply:
        letters = without_diacritics(fields.get("letters", "").lower())
        words = [one for one in self.archive.words() if one.new or not fields.get("new")]
        words = [one for one in words if letters in without_diacritics(one.word.lower())]
        if fields.get("order") == "spelling":
            words.sort(key=lambda one: (without_diacritics(one.word), one.word))
        shown = [one._asdict() for one in words[: count(fields, "limit")]]
        return Reply.of_json({"total": len(words), "words": shown})

    def suggestions(self, fields: Fields) -> Reply:
        lines = self.archive.suggest(count(fields, "limit") or 20)
        return Reply.of_json(list(map(exports.line_record, lines)))

    def clip(self, fields: Fields) -> Reply:
        audio = self._recording(fields).audio
        return Reply(cut_clip(audio, *span(fields), count(fields, "channel")), "audio/wav")

    def audio(self, fields: Fields) -> Reply:
        return sound.part_of_wave(self._recording(fields), fields["range"])

    def waveform(self, fields: Fields) -> Reply:
        return Reply.of_json(sound.peaks(self._recording(fields).audio, *span(fields)))

    def keep_example(self, content: bytes) -> Reply:
        return Reply.of_json({"example": keep_example(self._index, content)})

    def judge(self, fields: Fields) -> Reply:
        keyword, verdict = text(fields, "keyword", 400), fields.get("verdict")
        if verdict not in (*VERDICTS, None):
            raise InputError("a verdict is right, wrong or null")
        if (kind := fields.get("kind", "typed")) not in KINDS:
            raise InputError(f"a search's kind is one of {', '.join(KINDS)}")
        name, probability = self._recording(fields).name, optional_number(fields, "raw_probability")
        mark = Mark(
            *(keyword, fields["recording"], name),
            *span(fields),
            verdict=verdict,
            channel=count(fields, "channel"),
            kind=kind,
            heard=text({"heard": ""} | dict(fields), "heard", LONGEST_CORRECTION),
            raw_probability=probability,
            model=None if probability is None else self.archive.model_id,
        )
        record_verdict(self._index, mark)
        return Reply.of_json({"verdict": verdict})

    def correct(self, fields: Fields) -> Reply:
        self._recording(fields)
        said = None if fields.get("text") is None else text(fields, "text", LONGEST_CORRECTION)
        self.archive.correct(fields["recording"], *span(fields), said, count(fields, "channel"))
        return Reply.of_json({"text": said})

    def name_speaker(self, fields: Fields) -> Reply:
        self._recording(fields)
        self.archive.name_speaker(
            fields["recording"], text(fields, "speaker"), text(fields, "name")
        )
        return Reply.of_json({})

    def corpus(self, fields: Fields) -> Reply:
        with TemporaryDirectory() as scratch:
            done = self.archive.export_corpus(path := Path(scratch, "corpus.tsv"))
            return Reply.of_json(done._asdict() | {"manifest": path.read_text(encoding="utf-8")})

    def align(self, fields: Fields) -> Reply:
        from earmark.aligning.exports import format_alignment
        from earmark.aligning.sources import align_utterances

        archive, one, form = self.archive, self._recording(fields), fields.get("format")
        if form not in ("textgrid", "eaf"):
            raise InputError(f"there is no format {form!r}")
        if not (archive.is_trained and (archive.model.folder / "graphs").is_dir()):
            raise InputError("aligning needs a trained model; index the recordings again with one")
        said = " ".join(text(fields, "text", _LONGEST_TEXT).split())
        whole, failures = Utterance(one.name, one.audio, one.name, "", said), list[InputError]()
        alignments = list(align_utterances(archive.model.folder, [whole], None, failures))
        if failures or not alignments[0].words:
            raise failures[0] if failures else InputError("the text has no words")
        [file] = format_alignment(alignments[0], form, archive.folder.parent)
        missed = alignments[0].utterances[0].missed
        return Reply.of_json({"file": file, "placed": len(alignments[0].words), "missed": missed})

    def export(self, fields: Fields) -> Reply:
        archive, form = self.archive, fields.get("format")
        if form == "marks":
            marks = exports.format_marks(Verdicts(self._index).marks)
            return Reply(marks.encode("utf-8-sig"), download_as="marks.tsv")
        if form not in (*_DOWNLOADS, *exports.ANNOTATION_SUFFIXES):
            raise InputError(f"there is no format {form!r}")
        results = [self._search(fields, None)]
        if form in _DOWNLOADS:
            table = exports.format_results(results, form, archive)
            body = table.encode("utf-8-sig" if form == "tsv" else "utf-8")
            return Reply(body, download_as=_DOWNLOADS[form])
        every_hit = bool(optional_number(fields, "least"))
        folder = archive.folder.parent
        files = exports.format_annotations(results, form, archive, folder, every_hit=every_hit)
        with zipfile.ZipFile(packed := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as bundle:
            for name, content in files.items():
                bundle.writestr(name.replace("\\", "_"), content)
        return Reply(packed.getvalue(), download_as=f"hits-{form}.zip")

    def export_transcript(self, fields: Fields) -> Reply:
        name, form = self._recording(fields).name, text(fields, "format")
        if form not in TRANSCRIPT_SUFFIXES:
            raise InputError(f"there is no format {form!r}")
        transcript = self.archive.transcript(fields["recording"])
        content = format_transcript(transcript, form, name, self.archive.folder.parent)
        body = content.encode("utf-8-sig" if form == "tsv" else "utf-8")
        return Reply(body, download_as="transcript" + TRANSCRIPT_SUFFIXES[form])

    def _recording(self, fields: Fields) -> Recording:
        """Audio is asked for by its key, never by a path."""
        if recording := self.archive.recordings.get(str(fields.get("recording"))):
            return recording
        raise InputError("that recording is not in the index")

    def _search(self, fields: Fields, limit: int | None) -> Result:
        """For a typed keyword, uploaded examples, or a stretch of a recording."""
        archive, least = self.archive, optional_number(fields, "least") or 0.0
        folder, speaker = (fields.get(name) or None for name in ("folder", "speaker"))
        if "examples" in fields:
            ids = text(fields, "examples", 400).split(",")
            name, examples = f"example {ids[0][:6]}", [kept_example(self._index, i) for i in ids]
        elif "recording" in fields:
            one, start, end = (
                self._recording(fields),
                number(fields, "start"),
                number(fields, "end"),
            )
            name = f"{one.name} at {start:.2f}"
            examples = [Example(one.audio, start, end, count(fields, "channel"))]
        else:
            keywords, loosely = {"KW-0001": text(fields, "keyword")}, bool(fields.get("loosely"))
            return archive.search_all(
                keywords, limit, least, ignore_diacritics=loosely, folder=folder, speaker=speaker
            )[0]
        spoken = {name: examples}
        return archive.search_examples(spoken, limit, least, folder=folder, speaker=speaker)[0]
