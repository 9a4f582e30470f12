"""Small files in each form, with speech in a made-up language."""

import json
import zipfile
from itertools import count
from xml.sax.saxutils import escape

from earmark.corpus.account import Account
from earmark.corpus.sources import ReadOptions, read_corpus

SPEECH = [
    *("ŋari tolu bakem", "bakem isu woro", "tolu gemba ŋari", "isu kelan woro"),
    *("gemba bakem tolu", "woro ŋari kelan", "kelan isu gemba", "tolu woro bakem"),
]
ENGLISH = [
    *("the dog was in the yard", "she said that it was late", "they will go to the river"),
    *("and then he fell", "who has the knife", "this is not for you", "there were two of them"),
    "her brother came with them",
]


def timed(texts, start=0.0, step=1.0, length=0.8):
    times = (round(start + step * n, 3) for n in count())
    return [(at, round(at + length, 3), text) for at, text in zip(times, texts, strict=False)]


def in_ms(intervals):
    return [(round(1000 * start), round(1000 * end), text) for start, end, text in intervals]


def read(path, **options):
    """The utterances, the messages, and the names of the tiers or columns that were taken."""
    problems, account = [], Account()
    utterances = read_corpus(path, ReadOptions(**options), problems, account)
    taken = {choice.name for choice in account.samples if choice.role}
    return utterances, [problem.cause for problem in problems], taken


def spans(utterances):
    return [(one.speaker, one.start, one.end, one.text) for one in utterances]


def textgrid(tiers):
    lines = ['File type = "ooTextFile"', 'Object class = "TextGrid"', "0", "9", "<exists>"]
    lines += [len(tiers) + 1, '"TextTier"', '"bell"', 0, 9, 1, 4.5, '"ding"']
    for name, intervals in tiers.items():
        lines += ['"IntervalTier"', f'"{name}"', 0, 9, len(intervals)]
        for number, (start, end, text) in enumerate(intervals, 1):
            lines += [f"intervals [{number}]:", f"xmin = {start}", f"xmax = {end}"]
            lines += [f'text = "{text}"']
    return "\n".join(map(str, lines))


def eaf(tiers, media='MEDIA_URL="file:///C:/Users/me/My%20Talk.wav"', types=""):
    """Each tier's attributes, with notes that are (start, end, text) or (parent's number, text)."""
    slots, body, numbers = [], [], count(1)
    for attributes, notes in tiers.items():
        body.append(f"<TIER {attributes}>")
        for *place, text in notes:
            number = next(numbers)
            kind, link = "REF", f'ANNOTATION_REF="a{place[0]}"'
            if len(place) == 2:
                kind, link = "ALIGNABLE", f'TIME_SLOT_REF1="s{number}" TIME_SLOT_REF2="e{number}"'
                for edge, time in zip("se", place, strict=True):
                    value = "" if time is None else f'TIME_VALUE="{time}"'
                    slots.append(f'<TIME_SLOT TIME_SLOT_ID="{edge}{number}" {value}/>')
            body.append(
                f'<ANNOTATION><{kind}_ANNOTATION ANNOTATION_ID="a{number}" {link}>'
                f"<ANNOTATION_VALUE>{text}</ANNOTATION_VALUE></{kind}_ANNOTATION></ANNOTATION>"
            )
        body.append("</TIER>")
    head = f"<HEADER><MEDIA_DESCRIPTOR {media}/></HEADER><TIME_ORDER>{''.join(slots)}</TIME_ORDER>"
    return "\n".join(["<ANNOTATION_DOCUMENT>", head, *body, types + "</ANNOTATION_DOCUMENT>"])


def workbook(path, sheets, extra=""):
    """An .xlsx file. `extra` is XML to follow each sheet's rows."""
    main = 'xmlns="http://schemas.openxmlformats.org/spreadsheetml/2006/main"'
    links = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"
    package = '<Relationships xmlns="http://schemas.openxmlformats.org/package/2006/relationships">'

    def cell(place, value):
        if isinstance(value, str):
            return f'<c r="{place}" t="inlineStr"><is><t>{escape(value)}</t></is></c>'
        return f'<c r="{place}"><v>{value}</v></c>'

    def row(number, values):
        places = (f"{letter}{number}" for letter in "ABCDEFG")
        return f'<row r="{number}">{"".join(map(cell, places, values))}</row>'

    listed, related = "", ""
    with zipfile.ZipFile(path, "w") as archive:
        for n, (name, rows) in enumerate(sheets.items(), 1):
            listed += f'<sheet name="{name}" sheetId="{n}" r:id="r{n}"/>'
            related += f'<Relationship Id="r{n}" Type="{links}/worksheet" Target="s/{n}.xml"/>'
            data = rows if isinstance(rows, str) else "".join(map(row, count(1), rows))
            sheet = f"<worksheet {main}><sheetData>{data}</sheetData>{extra}</worksheet>"
            archive.writestr(f"xl/s/{n}.xml", sheet)
        book = f'<workbook {main} xmlns:r="{links}"><sheets>{listed}</sheets></workbook>'
        archive.writestr("xl/workbook.xml", book)
        archive.writestr("xl/_rels/workbook.xml.rels", f"{package}{related}</Relationships>")
        root = f'<Relationship Id="r" Type="{links}/officeDocument" Target="xl/workbook.xml"/>'
        archive.writestr("_rels/.rels", f"{package}{root}</Relationships>")
    return path


RECORDING = {"id": "talk", "sources": [{"type": "file", "channels": [0], "source": "talk.wav"}]}
SUPERVISIONS = [
    {"id": f"u{n}", "recording_id": "talk", "start": start, "duration": 1, "channel": 0}
    | {"text": text, "speaker": speaker}
    for n, (start, speaker, text) in enumerate([(0.5, "Ana", "ŋari tolu"), (2, "Bo", "isu woro")])
]
CUT = {"id": "c", "start": 0, "duration": 4, "channel": 0, "type": "MonoCut"}

# In each, Ana says "ŋari tolu" from 0.5 to 1.5 s, and Bo "isu woro" from 2 to 3 s, in talk.wav.
TWO_TURNS = {
    "talk.vtt": """WEBVTT - a story

NOTE made in the field,
on two lines

opening
00:00.500 --> 00:01.500 align:start
<v.loud Ana>ŋari <00:01.000><c.x>tolu</c></v>

NOTE the second

2
00:00:02.000 --> 00:00:03.000
<v Bo>isu&nbsp;
<i>woro</i>
""",
    "talk.cha": """@UTF8
@Begin
@Participants:\tAna Adult,
\tBo Adult
@Media:\ttalk, audio
*Ana:\tŋa:ri (.) 0isu tolu@s [: tolun] +... \x15500_1500\x15
%eng:\tthe dog
*Bo:\t<isu> [/]
\t(a)woro ? \x152000_3000\x15
@End
""",
    "talk.trs": """<?xml version="1.0" encoding="UTF-8"?>
<!DOCTYPE Trans SYSTEM "trans-14.dtd">
<Trans audio_filename="talk"><Speakers><Speaker id="s1" name="Ana"/><Speaker id="s2" name="Bo"/>
</Speakers><Episode><Section startTime="0" endTime="3">
<Turn speaker="s1" startTime="0" endTime="2"><Sync time="0"/><Sync time="0.5"/>ŋari
<Comment desc="a door"/>tolu<Sync time="1.5"/></Turn>
<Turn speaker="s1 s2" startTime="2" endTime="3"><Sync time="2"/><Who nb="1"/>
<Who nb="2"/>isu <Event desc="en" type="language" extent="next"/>woro</Turn>
</Section></Episode></Trans>""",
    "talk.exb": """<basic-transcription><head><meta-information>
<referenced-file url="file:/D:/field/talk.wav"/></meta-information><speakertable>
<speaker id="S0"><abbreviation>Ana</abbreviation></speaker>
<speaker id="S1"><abbreviation>Bo</abbreviation></speaker></speakertable></head><basic-body>
<common-timeline><tli id="a" time="0.5"/><tli id="b"/><tli id="c" time="1.5"/><tli id="d" time="2"/>
<tli id="e" time="2.6"/><tli id="f" time="3"/></common-timeline>
<tier speaker="S0" category="v" type="t"><event start="a" end="b">ŋari </event>
<event start="b" end="c">((0,3s)) tolu </event></tier>
<tier speaker="S0" category="nv" type="d"><event start="d" end="f">nods</event></tier>
<tier speaker="S1" category="v" type="t"><event start="d" end="e">isu wo</event>
<event start="e" end="f">ro </event></tier></basic-body></basic-transcription>""",
    "talk.flextext": """<document><interlinear-text><paragraphs><paragraph><phrases>
<phrase begin-time-offset="500" end-time-offset="1500" speaker="Ana" media-file="m">
<item type="txt" lang="qab">ŋari tolu</item><item type="gls" lang="en">the dog</item></phrase>
<phrase begin-time-offset="2000" end-time-offset="3000" speaker="Bo" media-file="m"><words>
<word><item type="txt" lang="qab">isu</item><item type="gls" lang="en">go</item></word>
<word><item type="txt" lang="qab">woro</item></word></words></phrase>
</phrases></paragraph></paragraphs><media-files><media guid="m" location="C:\\field\\talk.wav"/>
</media-files></interlinear-text></document>""",
    "talk.xml": """<TEXT xml:lang="qab"><HEADER><SOUNDFILE href="far/talk.mp3"/></HEADER>
<S who="Ana"><AUDIO start="0.5" end="1.5"/><FORM kindOf="ortho">ŋari <FOREIGN>tolu</FOREIGN></FORM>
<TRANSL xml:lang="en">the dog</TRANSL></S>
<S who="Bo"><AUDIO start="2" end="3"/><W><FORM>isu</FORM></W>
<W><M><FORM>wo-</FORM></M><M><FORM>ro</FORM></M></W></S></TEXT>""",
    "talk.tbt": """\\_sh v3.0 400 Text
\\ref 1
\\ELANBegin 0.5
\\ELANEnd 1.5
\\ELANParticipant Ana
\\tx ŋari
\\ge dog
\\tx tolu
\\ft the dog

\\ref 2
\\ELANBegin 00:00:02.000
\\ELANEnd 00:00:03.000
\\ELANParticipant Bo
\\tx isu woro
""",
    "talk.txt": """tx@Ana\tAna\t00:00:00.500\t0.5\t00:00:01.500\t1.5\t00:00:01.000\t1.0\tŋari tolu
tx@Bo\tBo\t00:00:02.000\t2.0\t00:00:03.000\t3.0\t00:00:01.000\t1.0\tisu woro
ft@Ana\tAna\t00:00:00.500\t0.5\t00:00:01.500\t1.5\t00:00:01.000\t1.0\tthe dog
""",
    "talk.tsv": """Begin Time - msec\tEnd Time - msec\tDuration - msec\ttx@Ana\tft@Ana\ttx@Bo\tFile
500\t1500\t1000\tŋari tolu\tthe dog\t\ttalk.eaf
2000\t3000\t1000\t\t\tisu woro\ttalk.eaf
""",
    "talk.csv": "start,end,speaker,text\n0.5,1.5,Ana,ŋari tolu\n2,3,Bo,isu woro\n",
    "cuts.jsonl": json.dumps(CUT | {"recording": RECORDING, "supervisions": SUPERVISIONS}) + "\n",
}
SRT = """1
00:00:00,500 --> 00:00:01,500
{\\an8}<font color="red">ŋari</font> tolu

2
00:00:02,000 --> 00:00:03,000
isu
woro
"""
AUDACITY = "0.500000\t1.500000\tŋari tolu\n\\\t100.0\t3000.0\n2.000000\t3.000000\tisu woro\n"
