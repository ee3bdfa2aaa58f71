"""The headings under which spreadsheets and providers list e-mail addresses and logins."""

import re

from ssf.text.typed import folded

# An earlier group is preferred to a later one.
ADDRESS_HEADINGS = (
    ("primaryemail", "primaryemailaddress"),
    ("email", "mail", "emailaddress", "useremail", "workemail", "mailaddress", "emailadresse"),
)
LOGIN_HEADINGS = (("userprincipalname", "upn"), ("login", "userlogin", "loginname"), ("username",))


def is_email_heading(heading: str) -> bool:
    return any(normalised(heading) in group for group in ADDRESS_HEADINGS)


def is_address_heading(heading: str) -> bool:
    return any(normalised(heading) in group for group in ADDRESS_HEADINGS + LOGIN_HEADINGS)


def normalised(heading: str) -> str:
    """Folds a heading, after removing Okta's "profile." prefix or Google's "[Required]" suffix."""
    return folded(re.sub(r"^profile\.|\[[^\[]*\]$", "", heading))
