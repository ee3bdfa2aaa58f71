"""The words of headings: those that mean a person's own address, and those that may mean someone else's."""

import re

from ssf.text.typed import folded

_ADDRESS = (
    "e?mails?|courriels?|messagerie|correo|correio|epost|sähköposti|posta|почта|メール|邮箱|邮件|郵件|이메일|"
    "upn|userprincipalname|login|username|benutzername"
)
_PEOPLE = (
    "users?|employees?|staff|workers?|members?|people|accounts?|recipients?|leavers?|"
    "offboarding|departures?|terminations?|mitarbeiter|benutzer|name"
)
_BESIDE_THEM = (
    "address(?:es)?|adress?e?[ns]?|dirección|endereço|indirizzo|адрес|アドレス|地址|電子|电子|osoite|"
    "electr[oó]nico|eletr[oô]nico|elettronica|électronique|электронная|de|"
    "primary|main|work|business|company|corporate|corporativo|office|smtp|professionnel(?:le)?|"
    "dienstliche?|geschäftliche?|target|id|list|for|s|profile|required|value|"
    "january|february|march|april|may|june|july|august|september|october|november|december|20[0-9]{2}|1"
)
_PLAIN = re.compile(
    f"to|address(?:es)?|(?=.*(?:{_ADDRESS}|{_PEOPLE}))(?:{_ADDRESS}|{_PEOPLE}|{_BESIDE_THEM})+"
)
_LONGEST_HEADING = 80

# These words may mean someone who is not leaving. They only ever lead to a question.
_SOMEONE_ELSE = re.compile(
    r"\b(?:(?:manager|supervisor|boss|lead|approver|owner|successor|replacement|delegate|contact|sender|request[eo]r|"
    r"joiner|starter|hire|question|thank|regard|cheer|stay|keep|remain)s?|"
    r"staying|remaining|not|except|notify|forward|cc|sincerely|wishes|"
    r"vorgesetzter?|nachfolger|chef|grüße|responsables?|cordialement|saludos?)\b",
    re.IGNORECASE,
)


def is_plain_heading(text: str) -> bool:
    """True if every word is a known one. Any other word could make the addresses someone else's."""
    return len(text) <= _LONGEST_HEADING and bool(_PLAIN.fullmatch(folded(text)))


def is_address_heading(text: str) -> bool:
    """True for a plain heading that says "e-mail" or "login", and not only "name" or "leavers"."""
    return is_plain_heading(text) and bool(re.search(_ADDRESS, folded(text)))


def may_mean_someone_else(text: str) -> bool:
    return bool(_SOMEONE_ELSE.search(text))
