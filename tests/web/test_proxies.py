import pytest

import fiberloom
from web.access.proxies import TrustedProxies


@pytest.mark.parametrize(
    ("trusted", "peer", "forwarded", "visitor"),
    [
        ("", "127.0.0.1", "192.0.2.7", "127.0.0.1"),
        ("localhost", "127.0.0.1", "192.0.2.7", "192.0.2.7"),
        ("10.0.0.0/8", "::ffff:10.1.2.3", "192.0.2.7:5000", "192.0.2.7"),
        ("10.0.0.0/8", "192.0.2.7", "10.1.1.1", "192.0.2.7"),
        ("127.0.0.1, 10.0.0.0/8", "127.0.0.1", "192.0.2.9, 192.0.2.7, 10.0.0.2", "192.0.2.7"),
        ("*", "10.0.0.1", "192.0.2.9, [2001:db8::1]:443", "2001:db8::1"),
    ],
)
def test_the_visitor_is_the_first_stranger_from_the_end(trusted, peer, forwarded, visitor):
    environ = {"REMOTE_ADDR": peer, "wsgi.url_scheme": "http"}
    environ |= {"HTTP_X_FORWARDED_FOR": forwarded, "HTTP_X_FORWARDED_PROTO": "https"}
    seen = TrustedProxies(trusted).around(lambda given, _: given)(environ, None)
    scheme = "http" if visitor == peer else "https"
    assert (seen["REMOTE_ADDR"], seen["wsgi.url_scheme"]) == (visitor, scheme)


@pytest.mark.parametrize("wrong", ["10.0.1", "10.0.0.0/33", "127.0.0.1:8080", "https://proxy"])
def test_what_could_never_match_is_refused(wrong):
    with pytest.raises(fiberloom.InputError, match="not an address"):
        TrustedProxies(f"127.0.0.1,{wrong}")
