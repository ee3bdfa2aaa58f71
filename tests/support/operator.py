import html
import re


def words_of(answer):
    """The text of a page's main part, without its help, as one line."""
    main = re.sub(r'(?s)<details class="help">.*?</details>', "", answer.text.partition("<main")[2])
    return " ".join(html.unescape(re.sub(r"<[^>]*>", " ", f"<main{main}")).split())


class Operator:
    """Uses the dashboard over plain HTTP, as a browser with no scripts would."""

    def __init__(self, driver, password=None, name="admin"):
        self.url = f"{driver.url}/dashboard/"
        self.http = driver.session()
        if password:
            assert "Log out" in self.post("login", username=name, password=password).text

    def get(self, path, **options):
        return self.http.get(self.url + path, **options)

    def read(self, path, **options):
        return words_of(self.get(path, **options))

    def post(self, path, **form):
        [token, *_] = re.findall(r'name="csrf_token" value="([^"]+)"', self.get("login").text)
        return self.http.post(self.url + path, data={"csrf_token": token, **form})

    @property
    def is_logged_in(self):
        return self.get("", allow_redirects=False).status_code == 200
