"""The Czech demo, against stand-ins for apt-get and dpkg-deb and a made-up game."""

import os

import pytest

from earmark.corpus.sources import read_corpus
from earmark.demo import build
from earmark.demo.fillets import DemoUnavailable, build_czech_demo

DIALOGUE = r"""
-- dialogId("x-m-old", "font_small", "Old.") dialogStr("Staré.")
dialogId("x-m-hello", "font_small", "Say \"hello\".")
dialogStr("Řekni \"ahoj\".")
dialogId("answer", "font_big",
"Fine.")
dialogStr(
"Tak dobře.")
dialogId("x-k-crab", "font_crab", "Ouch.")
dialogStr("Au.")
dialogId("x-v-number", "font_big", "Row %1.")
dialogStr("Řada %1.")
dialogId("x-v-unrecorded", "font_big", "Never.")
dialogStr("Nikdy.")
"""
# Like a machine with empty package lists: a download works only with private ones.
APT_GET = """#!/bin/sh
case "$*" in
  *Dir::State::Lists*update) ;;
  *Dir::State::Lists*download*) touch fillets-ng-data_1_all.deb fillets-ng-data-cs_1_all.deb ;;
  *) echo "E: Unable to locate package" >&2; exit 100 ;;
esac
"""


@pytest.fixture
def programs(tmp_path, monkeypatch):
    game = tmp_path / "package/usr/share/games/fillets-ng"
    for level in (f"level{number}" for number in range(50)):
        (game / "script" / level).mkdir(parents=True)
        (game / "script" / level / "dialogs_cs.lua").write_text(DIALOGUE, encoding="utf-8")
        (game / "sound" / level / "cs").mkdir(parents=True)
        for name in ("x-m-old", "x-m-hello", "answer", "x-k-crab", "x-v-number"):
            (game / "sound" / level / "cs" / f"{name}.ogg").touch()
    (folder := tmp_path / "bin").mkdir()
    dpkg_deb = f'#!/bin/sh\ncp -R "{tmp_path}/package/usr" "$3"\n'
    for name, script in (("apt-get", APT_GET), ("dpkg-deb", dpkg_deb)):
        (folder / name).write_text(script)
        (folder / name).chmod(0o755)
    monkeypatch.setenv("PATH", str(folder), prepend=os.pathsep)
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    return folder


def test_levels_are_dealt_out_whole(tmp_path, programs):
    build_czech_demo(folder := tmp_path / "demo")
    sets = [read_corpus(folder / f"{name}.tsv") for name in ("train", "dev", "eval")]
    levels = [{one.id.partition("-")[0] for one in part} for part in sets]
    assert list(map(len, levels)) == [38, 5, 7]
    assert all(one.audio.is_file() for part in sets for one in part)
    assert [(one.speaker, one.text) for one in sets[0] if one.id.startswith("level0-")] == [
        ("big-fish", "Tak dobře."),
        ("level0-k", "Au."),
        ("small-fish", "Řekni ahoj ."),
    ]
    assert "General Public License" in (folder / "CREDIT.txt").read_text()


def test_packages_are_downloaded_once(tmp_path, programs):
    build_czech_demo(tmp_path / "first")
    (programs / "apt-get").write_text("#!/bin/sh\necho 'E: no network' >&2; exit 100\n")
    build_czech_demo(tmp_path / "second")
    (tmp_path / "cache/earmark/fillets-ng-data_1_all.deb").unlink()
    with pytest.raises(DemoUnavailable, match="apt-get failed: E: no network"):
        build_czech_demo(tmp_path / "third")


def test_without_apt_the_demo_is_synthetic_and_says_so(tmp_path, monkeypatch, capsys):
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    monkeypatch.setattr(build, "_SYNTHETIC_MINUTES", 0.1)
    with pytest.raises(DemoUnavailable):
        build.build_demo(tmp_path / "demo", "czech")
    build.build_demo(tmp_path / "demo", "auto")
    assert "(apt-get is not installed), so the demo uses synthetic" in capsys.readouterr().err
    assert "Synthetic" in (tmp_path / "demo/CREDIT.txt").read_text()
