import pytest

from ssf.text.typed import read_address

ANN = "ann@example.com"


@pytest.mark.parametrize(
    "text",
    [
        *(
            f" {ANN} ",
            f"\u00a0{ANN}\t\r\n",
            f"{ANN}\u200b",
            f"\ufeff{ANN}",
            f"\u202a{ANN}\u202c",
            f"{ANN}\u200d",
        ),
        *(
            "an\u00adn@example.com",
            "ann\uff20example.com",
            f"{ANN},",
            f"{ANN};",
            f"{ANN}.",
            f"{ANN}?",
            f"{ANN}\u3002",
            f"{ANN}\ufe0f",
        ),
        *(f"mailto:{ANN}", f"MAILTO:{ANN}?subject=Hi", "mailto:ann%40example.com", f"SMTP:{ANN}"),
        *(f"Ann Lee <{ANN}>", f'"Lee, Ann" <{ANN}>;', f"<{ANN}>", f"<mailto:{ANN}>", f"{ANN}<mailto:{ANN}>"),
        *(f"{ANN} (Ann Lee)", f'"{ANN}"', f"'{ANN}'", f"\u201c{ANN}\u201d", f"Ann < {ANN} >"),
    ],
)
def test_an_address_is_read_however_it_was_pasted(text):
    assert read_address(text) == ANN


@pytest.mark.parametrize(
    "text",
    [
        *("o'neil@example.com", "'ann@example.com", "ann+x%41@example.com", '"ann lee"@example.com'),
        *("Ann@Example.com", "zoë@example.com", "می\u200cرود@example.com", "mailto@example.com"),
    ],
)
def test_an_unusual_address_stays_as_it_is(text):
    assert read_address(text) == text


def test_an_accent_typed_in_two_parts_is_the_same_letter():
    assert read_address("zoe\u0308@example.com") == "zo\u00eb@example.com"
