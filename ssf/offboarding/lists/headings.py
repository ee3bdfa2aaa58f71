"""The words of headings: those that mean a person's own address, and those that may mean someone else's."""

import re

from ssf.text.typed import folded

_ADDRESS = (
    "e?mails?|courriels?|correo|correio|epost|sähköposti|posta|почта|メール|邮箱|邮件|郵件|이메일|"
    "upn|userprincipalname|login|username|benutzername"
)
_BESIDE_IT = (
    "address(?:es)?|adress?e?[ns]?|dirección|endereço|indirizzo|адрес|アドレス|地址|電子|电子|osoite|"
    "electr[oó]nico|eletr[oô]nico|elettronica|électronique|электронная|de|"
    "primary|main|work|business|company|corporate|office|smtp|professionnel(?:le)?|"
    "dienstliche?|geschäftliche?|"
    "users?|employees?|staff|workers?|members?|persons?|people|accounts?|recipients?|targets?|leavers?|"
    "mitarbeiter|benutzer|utilisateur|usuario|name|id|to|list|of|for|s|profile|required|value|"
    "january|february|march|april|may|june|july|august|september|october|november|december|20[0-9]{2}|1"
)
_PLAIN = re.compile(f"(?:{_ADDRESS}|{_BESIDE_IT})+")
_LONGEST_HEADING = 80

# These words may mean someone who is not leaving. They only ever lead to a question.
_SOMEONE_ELSE = re.compile(
    r"\b(?:(?:manager|supervisor|boss|lead|approver|owner|successor|replacement|delegate|contact|sender|"
    r"joiner|starter|hire|question|thank|regard|cheer|stay|keep|remain|resource)s?|"
    r"staying|remaining|not|except|new|notify|forward|ask|cc|sincerely|support|helpdesk|"
    r"vorgesetzter?|chef|grüße|responsables?|cordialement|saludos?)\b",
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
