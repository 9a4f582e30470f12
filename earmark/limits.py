"""The most that Earmark takes in, set well above real use. docs/limits.md lists them."""

LONGEST_RECORDING_HOURS = 240
LONGEST_UTTERANCE_HOURS = 2  # an utterance is decoded whole
LATEST_TIME = 1_000_000_000  # seconds; sums and roundings of far greater ones overflow

LARGEST_TEXT_BYTES = 4_000_000_000
LARGEST_ANNOTATION_BYTES = 500_000_000
LARGEST_WORKBOOK_BYTES = 100_000_000
MOST_WORKBOOK_CELLS = 10_000_000
MOST_COLUMNS = 1000
MOST_TIERS = 1000  # with text, in one file
LARGEST_CONFIG_BYTES = 200_000
LONGEST_LINE = 10_000_000  # characters; in XML, from one element to the next
MOST_XML_TAGS = 50_000_000
DEEPEST_NESTING = 50  # in XML and YAML

LONGEST_KEYWORD = 1000  # characters
MOST_KEYWORDS = 1_000_000
LONGEST_CORRECTION, LONGEST_CORRECTION_SECONDS = 2000, 60
LONGEST_NAME = 100  # characters, of a speaker
MOST_ALTERNATIVES = 64  # phrases that one query stands for
SHORTEST_EXAMPLE_SECONDS, LONGEST_EXAMPLE_SECONDS = 0.1, 10


def keyword_fault(text: str) -> str | None:
    if len(text) > LONGEST_KEYWORD:
        return f"the keyword has over {LONGEST_KEYWORD:,} characters; give a word or a phrase"
    return None


HOURS_WITH_COPIES = 1.8  # of train and its distorted copies; more would gain little for their time
