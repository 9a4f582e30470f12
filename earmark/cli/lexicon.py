"""`earmark lexicon`: the graphemic pronunciations of a list of words."""

from pathlib import Path

import click


@click.command("lexicon")
@click.argument("wordlist", type=click.Path(path_type=Path))
def command(wordlist: Path) -> None:
    """Print each word of WORDLIST, a tab, and its graphemic units."""
    from earmark.textfile import read_lines
    from lexicon.entries import format_lexicon
    from lexicon.graphemic import graphemic_lexicon

    words = [word for line in read_lines(wordlist) for word in line.split()]
    click.echo(format_lexicon(graphemic_lexicon(words)).encode(), nl=False)
