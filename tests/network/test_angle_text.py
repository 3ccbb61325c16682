import pytest

from surveyadj_plugin.network.angle_text import dms_text, packed_degrees, sexagesimal_degrees

VALUE = 12 + 34 / 60 + 56.7 / 3600


@pytest.mark.parametrize(
    ("text", "degrees"),
    [
        *((text, VALUE) for text in ("12-34-56.7", "12 34 56.7", "12°34'56.7\"", "12° 34′ 56.7″", "12:34:56.7")),
        ("12d34m56.7s", VALUE),
        ("-0-30-00", -0.5),
        ("12-30", 12.5),
        ("12°30.5'", 12 + 30.5 / 60),
        ("12.5°", 12.5),
        ("N48-58-06E", 48 + 58 / 60 + 6 / 3600),
        ("S 10 30 00 E", 169.5),
        ("s10-30-00w", 190.5),
        ("N10.5W", 349.5),
    ],
)
def test_spellings(text, degrees):
    assert sexagesimal_degrees(text) == pytest.approx(degrees, abs=1e-12)


@pytest.mark.parametrize("text", ["12-60-00", "12-00-60", "12.5-30-00", "1-2-3-4", "N91-00-00E", "abc", "12-", "nan"])
def test_nonsense_is_refused(text):
    with pytest.raises(ValueError, match=r"angle|bearing"):
        sexagesimal_degrees(text)


@pytest.mark.parametrize(
    ("text", "meaning"),
    [("20.2", "20-20-00"), ("0.15", "0-15-00"), ("133.48", "133-48-00"), ("-0.3000", "-0-30-00"), ("7", "7-00-00")],
)
def test_trap_3_packed_angles_are_read_by_their_digits(text, meaning):
    assert dms_text(packed_degrees(text), 0) == meaning


def test_trap_3_sixty_is_neither_read_nor_printed():
    with pytest.raises(ValueError, match="60 or more"):
        packed_degrees("10.6000")
    assert dms_text(10 + 59 / 60 + 59.999 / 3600) == "11-00-00.00"
    assert dms_text(360 - 1e-9) == "0-00-00.00"
