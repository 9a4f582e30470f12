import numpy as np
import pytest

from earmark.distortion import band_limited, coded, distort, echoing, mixed

RATE = 16000


def tone(hertz):
    return 5000 * np.sin(2 * np.pi * hertz * np.arange(RATE) / RATE)


def decibels(part, whole):
    return 20 * np.log10(part.std() / whole.std())


def test_a_band_limit_keeps_only_its_band():
    inside, outside = (band_limited(tone(hertz), RATE, 150, 2500) for hertz in (1000, 6000))
    assert decibels(inside, tone(1000)) > -1
    assert decibels(outside, tone(6000)) < -30


def test_what_is_added_is_as_loud_as_asked():
    wave, random = tone(300), np.random.default_rng(0)
    assert decibels(mixed(wave, tone(900) / 7, 12) - wave, wave) == pytest.approx(-12)
    assert decibels(echoing(wave, RATE, 0.3, 5, random) - wave, wave) == pytest.approx(-5)


@pytest.mark.parametrize("codec", ["GSM610", "G721_32", "ULAW"])
def test_a_codec_keeps_the_clock(codec):
    wave = tone(437)[:9001]
    assert -60 < decibels(coded(wave, RATE, codec) - wave, wave) < -10


@pytest.mark.parametrize("wave", [tone(200), tone(200)[:1600], np.zeros(4000)])
def test_any_utterance_can_be_distorted(wave):
    for seed in range(20):
        changed = distort(wave, RATE, tone(500)[:900], np.random.default_rng(seed))
        assert len(changed) == pytest.approx(len(wave), rel=0.12)
        assert np.isfinite(changed).all()
