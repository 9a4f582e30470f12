"""The formats of a transcript. Commands list them before anything heavy may be imported."""

TRANSCRIPT_SUFFIXES = {
    **{"text": ".txt", "tsv": ".tsv", "ctm": ".ctm", "srt": ".srt", "rttm": ".rttm"},
    **{"textgrid": ".TextGrid", "eaf": ".eaf"},
}
