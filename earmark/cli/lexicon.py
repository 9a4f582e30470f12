"""`earmark lexicon`: the graphemic pronunciations of a list of words."""

from pathlib import Path

import click

from earmark.errors import InputError
from earmark.textfile import read_text


@click.command("lexicon")
@click.argument("wordlist", type=click.Path(path_type=Path))
@click.option(
    "--inherent-vowels/--no-inherent-vowels",
    default=True,
    help="Add the vowel that an abugida's bare consonant implies (the default).",
)
def command(wordlist: Path, inherent_vowels: bool) -> None:
    """Print each word of WORDLIST, a tab, and its graphemic units.

    Words are separated by white space. Each distinct word is printed once, as it was written.
    """
    from lexicon.entries import format_lexicon
    from lexicon.graphemic import graphemic_lexicon

    words = read_text(wordlist).split()
    if not words:
        raise InputError("the file has no words", wordlist)
    lexicon = graphemic_lexicon(words, inherent_vowels=inherent_vowels)
    # As bytes, so that the output is UTF-8 whatever the locale.
    click.echo(format_lexicon(lexicon).encode(), nl=False)
