"""What the name of a tier or a column says that it holds."""

import re
import unicodedata
from functools import lru_cache

from earmark.corpus.tiers.tier import Role

# As ELAN templates, Toolbox, FLEx, SayMore, DoReCo and aligners write them, without accents.
# The first role to fit wins, so that `word-gls` is glosses and `phrase-txt` is speech.
_WORDS_FOR = {
    Role.TRANSLATION: r"ft\w?|tr|tl|transl|translat\w+|tradu\w+|free|lit|literal|ubersetzung"
    r"|terjemahan|перевод|meaning",
    Role.GLOSSES: r"gl|gls|ge|gn|rx|glos[sae]\w*|ps|pos|msa|lemma|cf|hn|глосс\w*",
    Role.MORPHEMES: r"mb|morph\w*|morf\w+|морф\w+",
    Role.NUMBERS: r"ref|refs|reference|id|segnum",
    Role.NOTES: r"nt|not|not[ae]s?|comm|comm?ent\w*|kommentar\w*|remar\w+|observa\w+|title|titre"
    r"|descri\w+|interlinear|коммент\w+|примечани\w+",
    Role.LABELS: r"gestures?|gaze|events?|noises?|labels?|tags?|cod(es?|ing)|punct|tones?",
    Role.PHONES: r"ph|phones?|phonemes?|syllables?|syll?|mau",
    Role.WORDS: r"words?|wd|mots?|palabras?|palavras?|worte?r?|tokens?|слова",
    Role.SCRIPT: r"ipa|fonipa|phon[eo]tic\w*|phonemic|phono|translit\w*|roman[i]\w+|cyr\w*",
    Role.SPEECH: r"tx|txt|text[eo]?|trs|trans[ck]ri\w+|phrases?|frases?|utt|utterances?|sentences?"
    r"|orth?\w*|speech|текст|транскрип\w+",
}
_PATTERNS = {role: re.compile(words) for role, words in _WORDS_FOR.items()}
_SPEAKERS = re.compile(
    r"(speaker|spk|spkr|who|talker|participant|locut(eu|o)r|hablante|falante|orador|sprecher"
    r"|parlante|penutur|pembicara|говорящии|turn)(e?s)? ?(id|name|code|label|turn)?s?"
)
_FLEX_NAME = re.compile(r"(?:[^_]*_)?((?:phrase|word)-txt)-[^@]*")
_SOMEONE = re.compile(
    r"speaker|spk|sp|interview(er|ee)|consultant|informant|narrator|researcher|linguist|child"
)


def words_of(name: str) -> list[str]:
    """Those before any `@`, in lower case. `orthT` and `FreeTranslation` have two each."""
    name = unicodedata.normalize("NFKD", name[:200].partition("@")[0])
    name = "".join(sign for sign in name if not unicodedata.combining(sign))
    return re.findall(r"[^\W\d_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).lower())


@lru_cache(4096)
def role_named(name: str, speaker: str = "") -> Role | None:
    """The speaker's own name in it says nothing."""
    if _SPEAKERS.fullmatch(" ".join(words_of(name))) and not re.search(r"\d", name):
        return Role.SPEAKERS
    if flex := _FLEX_NAME.fullmatch(name):  # a speaker's or a language's code could be any word
        name = flex[1] + " ipa" * ("fonipa" in name)
    words = set(words_of(name)) - set(words_of(speaker))
    fitting = (role for role, known in _PATTERNS.items() if any(map(known.fullmatch, words)))
    role = next(fitting, None)
    # FLEx calls a phrase's translation its gloss.
    return Role.TRANSLATION if role is Role.GLOSSES and "phrase" in words else role


def names_someone(name: str) -> bool:
    return any(map(_SOMEONE.fullmatch, words_of(name)))


def could_be_initials(name: str) -> bool:
    return len(name) <= 3 and name.isupper()


def without_role(name: str) -> str:
    """`Ana` for `Ana - words`."""
    parts = re.split(r"[\s_-]+", name)
    return " ".join(part for part in parts if part and not role_named(part))
