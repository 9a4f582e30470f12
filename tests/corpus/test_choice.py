"""Which tiers are speech, and whose."""

import json
import re

import numpy as np
import pytest

from earmark.corpus.sources import read_corpus
from earmark.errors import InputError
from tests.corpus.samples import ENGLISH, SPEECH, eaf, in_ms, read, spans, textgrid, timed

ANA, BO = timed(SPEECH[::2], step=2), timed(SPEECH[1::2], start=1, step=2)
WORDS = [
    (round(start + 0.25 * n, 2), round(start + 0.25 * (n + 1), 2), word)
    for start, _, text in timed(SPEECH)
    for n, word in enumerate(text.split())
]
PHONES = timed("ŋaritolubakem" * 6, step=0.1, length=0.1)
CYRILLIC = [
    text.translate(str.maketrans("ŋaritolubkemswgn", "ңаритолубкемсвгн")) for text in SPEECH
]
OTHER = [text.translate(str.maketrans("aeioutk", "yyaaiszh"[:7])) for text in SPEECH]
TYPES = """<LINGUISTIC_TYPE LINGUISTIC_TYPE_ID="cut" CONSTRAINTS="Symbolic_Subdivision"/>
<LINGUISTIC_TYPE LINGUISTIC_TYPE_ID="fixed" CONTROLLED_VOCABULARY_REF="cv"/>"""


@pytest.fixture
def praat(write):
    def praat(tiers, name="talk"):
        write(f"{name}.wav")
        return write(f"{name}.TextGrid", textgrid(tiers))

    return praat


@pytest.fixture
def elan(write):
    def elan(tiers, name="talk"):
        write(f"{name}.wav")
        return write(f"{name}.eaf", eaf(tiers, f'MEDIA_URL="{name}.wav"', TYPES))

    return elan


def under(first, texts):
    return list(enumerate(texts, first))


@pytest.mark.parametrize(
    "other",
    [
        timed(ENGLISH),
        timed(ENGLISH, start=0.15, length=0.75),
        timed(["dog-PL see-PST", "3SG go-FUT", "river=LOC eat.IMP"] * 2),
        timed([text.replace("a", "a- ").replace("u ", "u -") for text in SPEECH]),
        timed([f"story.{n:03}" for n in range(8)]),
        timed(["Question", "Statement", "Statement", "Question"] * 2),
        timed(["cough", "noise", "laughter"], start=0.8, length=0.2),
        timed(["check this with her", "not sure of the verb"], start=1.1, step=3, length=0.3),
        WORDS,
        PHONES,
    ],
)
@pytest.mark.parametrize("speech", [{"Qab": timed(SPEECH)}, {"Ana": ANA, "Bo": BO}])
def test_what_is_not_speech_is_told_without_a_name(praat, speech, other):
    for tiers in (speech | {"x": other}, {"x": other} | speech):
        utterances, _, taken = read(praat(tiers))
        assert ([one.text for one in utterances], taken) == (SPEECH, set(speech))


@pytest.mark.parametrize("first", ["Transcription", "Ana"])
@pytest.mark.parametrize("second", ["Bo", "MB", "speaker 2", "Interviewer"])
def test_no_speaker_is_dropped(praat, first, second):
    assert read(praat({first: ANA, second: BO}))[2] == {first, second}


def test_a_listener_who_only_murmurs_is_a_speaker(praat):
    murmurs = timed(["mhm", "mhm", "aha", "mhm"], start=0.3, step=2, length=0.2)
    assert read(praat({"Ana": timed(SPEECH), "Bo": murmurs}))[2] == {"Ana", "Bo"}


def test_an_interviewer_may_speak_another_language(elan):
    tiers = {'TIER_ID="tx" PARTICIPANT="Ana"': in_ms(ANA)}
    tiers['TIER_ID="Kim" PARTICIPANT="Kim"'] = in_ms(timed(ENGLISH[:4], start=1, step=2))
    assert read(elan(tiers))[1:] == ([], {"tx", "Kim"})


def test_a_translator_as_participant_is_not_a_speaker(elan):
    tiers = {'TIER_ID="Kim" PARTICIPANT="Kim"': in_ms(timed(ENGLISH, length=0.9))}
    tiers['TIER_ID="Qab" PARTICIPANT="Ana"'] = in_ms(timed(SPEECH))
    _, (message,), taken = read(elan(tiers))
    assert taken == {"Qab"} and "'Kim'" in message


def test_remarks_in_the_pauses_are_never_read_in_silence(praat):
    remarks = timed(["door slams", "check the tape"], start=0.85, step=3, length=0.1)
    assert "'misc'" in read(praat({"Kim": timed(ENGLISH), "misc": remarks}))[1][0]


def test_grades_are_not_speakers(praat):
    assert read(praat({"text": timed(SPEECH), "quality": timed("ABAABABA")}))[2] == {"text"}


def test_a_speaker_whose_tier_is_named_like_notes_is_pointed_out(praat):
    _, messages, taken = read(praat({"Ana": ANA, "Nota": BO}))
    assert taken == {"Ana"}
    assert len(messages) == 1 and "'Nota'" in messages[0] and "takes turns" in messages[0]


def test_an_open_choice_is_asked_once_and_its_line_settles_it(praat, tmp_path):
    for name in "abc":
        praat({"One": timed(SPEECH), "Two": timed(OTHER)}, name)
    utterances, (message,), _ = read(tmp_path)
    assert not utterances
    assert "2 more files" in message and SPEECH[4] in message and OTHER[4] in message
    tiers = json.loads(re.search(r"tiers: (\[.*\])$", message)[1])
    utterances, messages, _ = read(tmp_path, tiers=tuple(tiers))
    assert ([one.text for one in utterances], messages) == (SPEECH * 3, [])


def test_other_files_settle_what_one_cannot(praat, tmp_path):
    praat({"Two": timed(OTHER), "One": timed(SPEECH)}, "a")
    praat({"One": timed(SPEECH[::-1]), "Two": []}, "b")
    _, messages, taken = read(tmp_path)
    assert taken == {"One"} and len(messages) == 1


def test_a_translation_is_not_speech_where_the_transcript_is_missing(praat, tmp_path):
    for name in "ab":
        praat({"Qab": timed(SPEECH), "x": timed(ENGLISH)}, name)
    praat({"Qab": [], "x": timed(ENGLISH)}, "c")
    utterances, messages, _ = read(tmp_path)
    assert {one.recording for one in utterances} == {"a", "b"}
    assert any("none of the tiers 'bell', 'x' seems to hold speech" in one for one in messages)


def test_a_second_script_is_not_a_second_speaker(elan):
    tiers = {
        'TIER_ID="ref@A"': in_ms(timed("12345678")),
        'TIER_ID="tx@A-cp" PARENT_REF="ref@A" PARTICIPANT="B"': under(1, CYRILLIC),
        'TIER_ID="tx@A" PARENT_REF="ref@A"': under(1, SPEECH),
        'TIER_ID="mot@A" PARENT_REF="tx@A" LINGUISTIC_TYPE_REF="cut"': [(17, "ŋari"), (17, "tolu")],
    }
    _, messages, taken = read(elan(tiers))
    assert taken == {"tx@A"} and 'tiers: ["tx@A"]' in messages[0]


def test_types_and_vocabularies_tell_what_names_do_not(elan):
    tiers = {
        'TIER_ID="n" LINGUISTIC_TYPE_REF="refT"': in_ms(timed("12345678")),
        'TIER_ID="b" PARENT_REF="n" LINGUISTIC_TYPE_REF="ft-qacT"': under(1, OTHER),
        'TIER_ID="a" PARENT_REF="n" LINGUISTIC_TYPE_REF="orthT"': under(1, SPEECH),
        'TIER_ID="c" PARTICIPANT="Z" LINGUISTIC_TYPE_REF="fixed"': in_ms(timed(["Frame", "Quote"])),
    }
    assert read(elan(tiers))[1:] == ([], {"a"})


def test_codes_in_flexs_names_are_not_roles(elan):
    tiers = {
        'TIER_ID="interlinear-text-source-en"': [(0, 9000, "told by Ana")],
        'TIER_ID="MB_phrase-txt-tl"': in_ms(timed(SPEECH)),
        'TIER_ID="MB_phrase-gls-en" PARENT_REF="MB_phrase-txt-tl"': under(2, ENGLISH),
    }
    assert read(elan(tiers))[1:] == ([], {"MB_phrase-txt-tl"})


def test_words_stand_in_for_sentences_that_no_tier_has(elan, praat):
    tiers = {
        'TIER_ID="A_phrase-segnum-en"': in_ms(timed("12")),
        'TIER_ID="A_word-txt-qab" PARENT_REF="A_phrase-segnum-en" LINGUISTIC_TYPE_REF="cut"': [
            (number, word) for number in (1, 2) for word in SPEECH[number - 1].split()
        ],
    }
    assert [one.text for one in read_corpus(elan(tiers))] == SPEECH[:2]
    aligned = {"Ana - words": WORDS[:3], "Ana - phones": PHONES, "Bo - words": WORDS[3:6]}
    assert spans(read_corpus(praat(aligned))) == [
        ("Ana", 0, 0.75, SPEECH[0]),
        ("Bo", 1, 1.75, SPEECH[1]),
    ]


def test_words_that_stand_in_beside_sentences_get_a_warning(praat):
    replies = [word for word in WORDS if int(word[0]) % 2]
    utterances, warnings, *_ = read(praat({"tx@Ana": ANA, "words@Bo": replies}))
    assert {one.speaker for one in utterances} == {"Ana", "Bo"}
    assert "words@" in " ".join(map(str, warnings))


@pytest.mark.parametrize("name", ["Speaker", "locuteur", "tier 2"])
def test_a_tier_of_names_gives_the_speakers(praat, name):
    names = ["Ana", "Old Bo"] * 4
    path = praat({name: timed(names), "Qab": timed(SPEECH)})
    assert [one.speaker for one in read_corpus(path)] == ["Ana", "Old_Bo"] * 4
    assert {one.speaker for one in read(path, speaker_tier="")[0]} == {"talk"}


def test_the_speaker_tier_can_be_named(praat):
    path = praat({"x": timed("ab" * 4), "y": timed(["left", "right"] * 4), "tx": timed(SPEECH)})
    assert {one.speaker for one in read(path, speaker_tier="y")[0]} == {"left", "right"}


def test_one_recordings_s1_is_not_anothers(praat, tmp_path):
    for name in "ab":
        praat({"Qab": timed(SPEECH[:2]), "Speaker": timed(["S1", "Ana"])}, name)
    assert [one.speaker for one in read_corpus(tmp_path)] == ["a-S1", "Ana", "b-S1", "Ana"]


@pytest.mark.parametrize(
    ("attributes", "speaker"),
    [
        ('TIER_ID="tx@unknown" PARTICIPANT="unknown"', "talk"),
        ('TIER_ID="tx@SP1" PARTICIPANT="Unknown"', "talk"),
        ('TIER_ID="tx@Ana" PARTICIPANT="?"', "Ana"),
    ],
)
def test_unknown_is_nobody(elan, attributes, speaker):
    assert read_corpus(elan({attributes: [(0, 900, "isu")]}))[0].speaker == speaker


def test_marks_of_doreco_and_saymore_are_not_words(elan):
    texts = [
        "&lt;p:>",
        "&lt;&lt;fs>to> tolu &lt;&lt;ui>>",
        "%ignore%",
        "ba&lt;&lt;wip>>kem &lt;p:>",
    ]
    utterances = read_corpus(elan({'TIER_ID="tx"': in_ms(timed(texts))}))
    assert [one.text for one in utterances] == ["to tolu <unk>", "bakem"]


def test_a_negative_origin_starts_the_audio_late(write):
    write("talk.wav")
    notes = [(0, 400, "early"), (400, 1400, "across"), (2000, 3000, "after")]
    text = eaf({'TIER_ID="tx"': notes}, 'MEDIA_URL="talk.wav" TIME_ORIGIN="-500"')
    utterances, messages, _ = read(write("talk.eaf", text))
    assert spans(utterances) == [("talk", 0, 0.9, "across"), ("talk", 1.5, 2.5, "after")]
    assert messages == ["the annotation ends before the recording starts (skipped)"]


@pytest.mark.parametrize(("names", "leak"), [(("x_Bo", "x_Ana"), 1), (("mic1", "mic2"), 0.1)])
def test_each_speaker_is_read_from_their_own_recording(write, record, names, leak):
    noise = np.random.default_rng(0).uniform(-0.5, 0.5, 24000)
    record(f"{names[0]}.wav", samples=noise * np.repeat([leak, leak, 1], 8000))
    record(f"{names[1]}.wav", samples=noise * np.repeat([1, leak, leak], 8000))
    media = f'MEDIA_URL="{names[0]}.wav" TIME_ORIGIN="1000"/><MEDIA_DESCRIPTOR '
    tiers = {'TIER_ID="tx@Ana"': [(0, 900, "isu")], 'TIER_ID="tx@Bo"': [(1000, 1900, "woro")]}
    utterances = read_corpus(write("x.eaf", eaf(tiers, media + f'MEDIA_URL="{names[1]}.wav"')))
    assert [(one.speaker, one.recording, one.start) for one in utterances] == [
        ("Ana", names[1], 0),
        ("Bo", names[0], 2),
    ]


def test_a_file_of_translations_alone_is_refused(praat):
    with pytest.raises(InputError, match="seems to hold speech"):
        read_corpus(praat({"translation": timed(ENGLISH)}))


def test_real_conversations(shared):
    utterances, messages, taken = read(shared / "corpora/sarawak")
    assert taken == {"Sarawak", "Speaker"}
    assert len({one.recording for one in utterances}) == 16
    assert sum(one.speaker == one.recording for one in utterances) <= 2  # turns with no name
    assert any('tiers: ["Sarawak"]' in message for message in messages)
