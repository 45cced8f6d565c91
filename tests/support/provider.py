"""An OpenID Connect provider on loopback, and a browser that signs in through it.

    with providing() as provider, serving_with(provider, folder) as root:
        root.post("/v1/projects", json={"name": "north"})
        browser = signed_on(root, provider, keycloak_user("Planner", "/north/admin"))
        api = holding(root, own_token(browser))

It holds its client to the protocol: the secret, the return address, PKCE, and one use of each code.
"""

import base64
import hashlib
import html
import json
import secrets
import threading
import time
import uuid
from contextlib import contextmanager
from dataclasses import dataclass, field
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qsl, unquote_plus, urlencode, urlsplit

import httpx
import lxml.html
from joserfc import jwt
from joserfc.jwk import ECKey

from tests.support.service import free_port, serving

CLIENT_ID, CLIENT_SECRET = "faultworks", "a secret: with +, % and ~"


@dataclass
class User:
    """The claims of both tokens, and those of the access token alone."""

    claims: dict
    access_claims: dict = field(default_factory=dict)


def keycloak_user(name, *groups, roles=()):
    """Keycloak writes groups as paths, and unless told otherwise puts realm roles into the access token alone."""
    claims = {"sub": str(uuid.uuid4()), "name": name, "preferred_username": name.lower(), "groups": list(groups)}
    return User(claims, {"realm_access": {"roles": ["offline_access", "default-roles-grid", *roles]}})


class Provider:
    """A test may change any attribute. `spoil` is laid over the ID token, and `discovery` over that document."""

    def __init__(self, url):
        self.url, self.issuer = url, f"{url}/realms/grid"
        self.user, self.public_url, self.secret = None, None, CLIENT_SECRET
        self.spoil, self.discovery, self.down, self.takes_codes_again = {}, {}, False, False
        self.requests, self._codes = [], {}
        self.roll_keys()

    def settings(self, public_url):
        """For a service at this address, without the prefix FAULTWORKS_."""
        self.public_url = public_url
        return {
            "PUBLIC_URL": public_url,
            "OIDC_ISSUER": self.issuer,
            "OIDC_CLIENT_ID": CLIENT_ID,
            "OIDC_CLIENT_SECRET": self.secret,
            "JWT_PROJECT_CLAIM": "groups",
            "JWT_ROLE_CLAIM": "realm_access.roles",
        }

    def roll_keys(self):
        self.key = ECKey.generate_key("P-256", {"use": "sig"}, auto_kid=True)
        self.published_keys = [self.key]

    def signed(self, claims, **header):
        """A claim of None is left out."""
        whole = {"iss": self.issuer, "aud": CLIENT_ID, "iat": int(time.time()), "exp": int(time.time()) + 300} | claims
        given = {name: value for name, value in whole.items() if value is not None}
        return jwt.encode({"alg": "ES256", "kid": self.key.kid} | header, given, self.key)

    def bearer(self, user):
        """An access token for the API."""
        return self.signed(user.claims | user.access_claims)

    def answer(self, method, path, given, headers):
        """The status, the body, and where to go next."""
        self.requests.append(path)
        if self.down:
            return 502, "Bad gateway", None
        match method, path.removeprefix("/realms/grid"):
            case "GET", "/.well-known/openid-configuration":
                return 200, self._configuration(), None
            case "GET", "/certs":
                unusable = [{"kty": "of-the-future", "kid": "x"}, {"kty": "RSA", "use": "enc", "kid": "y"}]
                return 200, {"keys": unusable + [key.as_dict(private=False) for key in self.published_keys]}, None
            case "GET", "/auth":
                action = html.escape(f"{path}?{urlencode(given)}")
                return 200, f'<link rel=icon href="data:,"><form method=post action="{action}"><button>Continue', None
            case "POST", "/auth":
                return self._authorise(given)
            case "POST", "/token":
                return *self._tokens(given, headers.get("Authorization", "")), None
            case "GET", "/logout":
                return 200, '<link rel=icon href="data:,"><h1>Signed out</h1>', None
        return 302, "", given.get("to")

    def _configuration(self):
        places = {"authorization_endpoint": "auth", "token_endpoint": "token", "jwks_uri": "certs"}
        endpoints = {name: f"{self.issuer}/{place}" for name, place in places.items()}
        return {"issuer": self.issuer, "end_session_endpoint": f"{self.issuer}/logout", **endpoints, **self.discovery}

    def _authorise(self, asked):
        needed = {"client_id": CLIENT_ID, "response_type": "code", "code_challenge_method": "S256"}
        needed["redirect_uri"] = f"{self.public_url}/sign-in/callback"
        if not (needed.items() <= asked.items() and "openid" in asked["scope"].split()):
            return 400, f"Not a request of our client: {html.escape(str(asked))}", None
        code = secrets.token_urlsafe()
        self._codes[code] = asked, self.user
        return 302, "", f"{asked['redirect_uri']}?" + urlencode({"code": code, "state": asked["state"]})

    def _tokens(self, form, authorization):
        login = [form.get("client_id"), form.get("client_secret", "")]
        if authorization:
            login = list(map(unquote_plus, base64.b64decode(authorization.removeprefix("Basic ")).decode().split(":")))
        methods = self.discovery.get("token_endpoint_auth_methods_supported", ["client_secret_basic"])
        if login != [CLIENT_ID, self.secret] or (
            self.secret and bool(authorization) != ("client_secret_basic" in methods)
        ):
            return 401, {"error": "invalid_client"}
        asked, user = (self._codes.get if self.takes_codes_again else self._codes.pop)(form["code"], ({}, None))
        challenge = base64.urlsafe_b64encode(hashlib.sha256(form["code_verifier"].encode()).digest()).rstrip(b"=")
        if (asked.get("code_challenge"), asked.get("redirect_uri")) != (challenge.decode(), form["redirect_uri"]):
            return 400, {"error": "invalid_grant", "error_description": "Code not valid"}
        return 200, {
            "token_type": "Bearer",
            "id_token": self.signed(user.claims | {"nonce": asked["nonce"]} | self.spoil),
            "access_token": self.signed(user.claims | {"aud": "account", "azp": CLIENT_ID} | user.access_claims),
        }


@contextmanager
def providing(host="127.0.0.1"):
    """As `localhost`, it is another site than the service to a real browser."""

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            address, form = urlsplit(self.path), self.rfile.read(int(self.headers.get("Content-Length", 0))).decode()
            given = dict(parse_qsl(address.query) + parse_qsl(form))
            status, body, location = provider.answer(self.command, address.path, given, self.headers)
            self.send_response(status)
            self.send_header("Content-Type", "text/html" if isinstance(body, str) else "application/json")
            if location:
                self.send_header("Location", location)
            self.end_headers()
            self.wfile.write((body if isinstance(body, str) else json.dumps(body)).encode())

        do_POST = do_GET

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        provider = Provider(f"http://{host}:{server.server_port}")
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        try:
            yield provider
        finally:
            server.shutdown()


def serving_with(provider, data, **environment):
    """As `serving`, with single sign-on."""
    port = free_port()
    settings = {f"FAULTWORKS_{name}": value for name, value in provider.settings(f"http://127.0.0.1:{port}").items()}
    return serving(data, port=port, **settings | environment)


def new_browser(client):
    return httpx.Client(base_url=client.base_url, transport=client._transport, timeout=60)


def way_back(browser, provider, user, wanted="/"):
    """Goes to the provider, where `user` signs in. Returns the address that the provider sends the browser back to."""
    sent = browser.get("/sign-in/provider", params={"next": wanted})
    assert sent.status_code == 303, sent.text
    provider.user = user
    back = httpx.post(sent.headers["Location"], trust_env=False, verify=False)  # Plain HTTP: it saves loading the CAs.
    assert back.status_code == 302, back.text
    return httpx.URL(back.headers["Location"])


def signed_on(client, provider, user):
    """A browser without script, for the service of `client`."""
    browser = new_browser(client)
    answer = browser.get(way_back(browser, provider, user))
    assert answer.status_code == 303, answer.text
    return browser


def own_token(browser, **query):
    """The token that the account page gives a person, in the `project` named."""
    (form,) = lxml.html.fromstring(browser.get("/account", params=query).text).xpath("//main//form")
    made = browser.post("/account", params=query, data=dict(form.fields)).raise_for_status()
    return lxml.html.fromstring(made.text).get_element_by_id("token").text
