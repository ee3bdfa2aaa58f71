import pytest

from tests.support.mail import MailServer


@pytest.fixture
def make_mail(cleanup):
    def make(*arguments, **options):
        server = MailServer(*arguments, **options)
        cleanup(server.close)
        return server

    return make
