"""Manifests whose columns are not the usual ones, and workbooks."""

import zipfile

import pytest

from earmark.corpus.sources import read_corpus
from earmark.errors import InputError
from tests.corpus.samples import ENGLISH, SPEECH, read, spans, workbook

SPEAKERS = ["Ana", "Bo"] * 4


@pytest.fixture
def table(write):
    """Eight rows, each made from the pattern."""

    def table(header, row, footer="", name="m.csv"):
        rows = [header] if header else []
        for n, (who, text, english) in enumerate(zip(SPEAKERS, SPEECH, ENGLISH, strict=True)):
            write(f"audios/c{n}.wav")
            rows.append(row.format(n=n, m=n + 1, who=who, text=text, english=english))
        return write(name, "\n".join([*rows, footer]))

    return table


@pytest.mark.parametrize(
    ("header", "row", "footer"),
    [
        ("Sound,Who,Transcription (Qab),Translation", "c{n}.wav,{who},{text},{english}", ""),
        ("Story of 2019\n\nfichier;locuteur;texte", "audios/c{n}.wav;{who};{text}", ""),
        ("file,clip,speaker,sentence", "c{n}.txt,c{n}.wav,{who},{text}", ""),
        ("id,speaker,text", "c{n},{who},{text}", ""),
        ("", "c{n}.wav\t{who}\t{text}", ""),
        ("", "{m},{text},c{n}.wav,{who}", ""),
        ("", "c{n}|{text}|{text}|{who}", ""),
        ("audio,speaker,text,dur", "c{n}.wav,{who},{text},1.5", "TOTAL,2,8,12"),
        ("n,audio,speaker,text,dur", "{m},c{n}.wav,{who},{text},1.5", "Sum:,,,,12"),
        ("audio,speaker,text,dur", "c{n}.wav,{who},{text},1.5", ",,,12.0"),
        ("audio,speaker,text,normalized_text", "c{n}.wav,{who},{text},{text}", ""),
    ],
)
def test_columns_are_found_by_name_or_by_their_cells(table, header, row, footer):
    path = table(header, row, footer)
    for source in (path, path.parent):
        utterances, messages, _ = read(source)
        assert [(one.speaker, one.text) for one in utterances] == [
            *zip(SPEAKERS, SPEECH, strict=True)
        ]
        assert all(one.audio.is_file() for one in utterances)
        assert ["read as the speakers" in one for one in messages] == ([] if header else [True])


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("", "c0.wav\t{n}.0\t{m}.0\t{text}"),
        ("", "{m}\tc0.wav\t{n}000\t{m}000\t{text}"),
        ("sound\tfrom\tto\ttext", "c0.wav\t0:0{n}\t0:0{m}\t{text}"),
    ],
)
def test_times_are_found_without_their_names(table, header, row):
    assert spans(read_corpus(table(header, row))) == [("c0", n, n + 1, SPEECH[n]) for n in range(8)]


@pytest.mark.parametrize(
    "text",
    [
        "audio;start_ms;end_ms\na.wav;1,500;2,000\n",
        "audio;start_ms;end_ms\na.wav;1.500;2.000\n",
        "audio;start_ms;end_ms\na.wav;1500.000;2000 ms\n",
        "audio;start;end\n;(s);(s)\na.wav;１．５;2 s\n",
        "```csv\naudio;start;end\na.wav;15e-1;2\n```\n",
    ],
)
def test_times_as_spreadsheets_write_them(write, text):
    assert spans(read_corpus(write("m.csv", text))) == [("a", 1.5, 2, None)]


def test_json_may_leave_out_a_start_but_not_lose_one(write):
    rows = ['"start": 1, "end": 2', '"end": 3', '"start": null, "end": 4']
    utterances, (message,), _ = read(
        write("m.jsonl", "".join(f'{{"wav": "a", {r}}}\n' for r in rows))
    )
    assert [(one.start, one.end) for one in utterances] == [(1, 2), (0, 3)]
    assert "no start" in message


def test_a_list_of_ids_and_files_is_not_text(write):
    write("a.wav")
    with pytest.raises(InputError, match="no column is named audio"):
        read_corpus(write("all.scp", "a a.wav\n"))


def test_a_space_may_follow_the_files_name(table):
    assert [one.text for one in read_corpus(table("", "c{n}.wav {text}", name="m.txt"))] == SPEECH


@pytest.mark.parametrize(
    ("header", "row", "line"),
    [
        ("audio,text,transcription", "c{n}.wav,{english},{text}", '{text: "transcription"}'),
        ("audio,text,transcription", "c{n}.wav,{text},{english}", '{text: "text"}'),
        ("audio,English,Qab", "c{n}.wav,{english},{text}", '{text: "Qab"}'),
        ("", "c{n}.wav,{english},{text}", "{text: 3}"),
    ],
)
def test_a_choice_between_columns_is_said_with_its_setting(table, header, row, line):
    utterances, (message,), _ = read(table(header, row))
    assert [one.text for one in utterances] == SPEECH
    assert SPEECH[0] in message and ENGLISH[0] in message and message.endswith(line)


def test_the_setting_names_columns(table):
    path = table("a,b,text", "c{n}.wav,{english},{text}")
    utterances, messages, _ = read(path, columns=(("text", "B"), ("speaker", 3)))
    assert (utterances[0].text, utterances[0].speaker, messages) == (
        ENGLISH[0],
        "ŋari_tolu_bakem",
        [],
    )
    assert read(path, columns=(("text", None),))[0][0].text is None
    assert "no such column" in read(path, columns=(("text", "c"),))[1][0]


def test_a_catalogue_is_not_a_transcript(table):
    path = table("audio,description,topic", "c{n}.wav,{english},{english}")
    assert {one.text for source in (path, path.parent) for one in read_corpus(source)} == {None}


@pytest.mark.parametrize("at", range(30, 36))
@pytest.mark.parametrize("padding", [b"", b"\n"])
def test_a_stray_nul_is_dropped_aloud(table, at, padding):
    path = table("audio,text", "c{n}.wav,{text}")
    data = path.read_bytes() + padding
    at = data.index(b"\n", at) + at % 2
    path.write_bytes(data[:at] + b"\0" + data[at:])
    utterances, (message,), _ = read(path)
    assert [one.text for one in utterances] == SPEECH and "NUL" in message


@pytest.mark.parametrize("old", ["/home/kim/corpus", "C:\\Users\\kim", "\\\\server\\share"])
def test_paths_of_another_computer_are_found_nearby(write, old):
    files = [write(name) for name in ("c/ana/1.wav", "c/bo/1.wav", "c/sound/2.wav")]
    names = ["ana/1.wav", "bo/1.wav", "tapes/2.wav", "cy/1.wav"]
    path = write("c/m.tsv", "audio\n" + "".join(f"{old}/{name}\n" for name in names))
    utterances, (message,), _ = read(path)
    assert [one.audio for one in utterances[:3]] == files
    assert not utterances[3].audio.exists()
    assert message.startswith("3 audio paths lead nowhere")


def test_a_workbook_is_read_from_the_sheets_that_list_speech(write, tmp_path):
    write("talk.wav")
    rows = [
        ["Session 1"],
        ["File", "Speaker", "Start", "End", "Text"],
        ["talk.wav", 7, 0.1, 1, "isu"],
    ]
    rows += [["", "Bo", 1, 2.5, "woro"], ["Total", "", "", 2.4]]
    merged = '<mergeCells><mergeCell ref="A3:A4"/></mergeCells>'
    path = workbook(
        tmp_path / "m.xlsx", {"people": [["name", "age"], ["Bo", 40]], "a": rows}, merged
    )
    for source in (path, tmp_path):
        assert spans(read_corpus(source)) == [("7", 0.1, 1, "isu"), ("Bo", 1, 2.5, "woro")]
    assert [one.line for one in read_corpus(path)] == [3, 4]


def test_an_open_document_sheet_with_clock_times(write, tmp_path):
    def cell(value):
        if value.startswith("PT"):
            return f'<table:table-cell office:value-type="time" office:time-value="{value}"/>'
        text = f"<text:p>{value}</text:p>"
        return f'<table:table-cell office:value-type="string">{text}</table:table-cell>'

    rows = [["audio", "start", "end", "text"], ["a.wav", "PT00H01M01.5S", "PT00H01M03S", "isu"]]
    body = "".join(f"<table:table-row>{''.join(map(cell, row))}</table:table-row>" for row in rows)
    with zipfile.ZipFile(path := tmp_path / "m.ods", "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest:manifest/>")
        archive.writestr("content.xml", f'<a><table:table table:name="s">{body}</table:table></a>')
    assert spans(read_corpus(path)) == [("a", 61.5, 63, "isu")]


def test_a_broken_workbook_is_refused(write):
    with pytest.raises(InputError, match=r"m\.xlsx: not a workbook"):
        read_corpus(write("m.xlsx", "audio,text\n"))
