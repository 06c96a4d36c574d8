"""The user's settings for pip, in uv's terms. uv reads neither pip's files nor its variables."""

import ast
import os
import re
from collections.abc import Mapping

Settings = Mapping[str, str]

_SECTIONS = ("global", "install", ":env:")  # each overrides those before it
_SYNONYMS = {"default-timeout": "timeout", "pypi-url": "index-url"}
# Addresses may hold passwords, so they go in variables, which other users cannot list.
_VARIABLES = {
    "index-url": ("UV_DEFAULT_INDEX",),
    "extra-index-url": ("UV_INDEX",),
    "proxy": ("HTTP_PROXY", "HTTPS_PROXY", "http_proxy", "https_proxy"),
    "client-cert": ("SSL_CLIENT_CERT",),
    "retries": ("UV_HTTP_RETRIES",),
    "timeout": ("UV_HTTP_TIMEOUT",),
}
_LISTS = {
    "find-links": "--find-links",
    "trusted-host": "--allow-insecure-host",
    "constraint": "--constraints",
}
# Any other variable of uv's could send it to a server that pip would not use.
_HARMLESS_TO_UV = ("UV_CACHE_DIR", "UV_NO_CACHE", "UV_LINK_MODE")


def read_settings(listing: str) -> dict[str, str]:
    """The options that `pip install` would use, from the output of `pip config list`."""
    found = re.findall(r"""^(global|install|:env:)\.([\w-]+)=(['"].*['"])$""", listing, re.M)
    found.sort(key=lambda entry: _SECTIONS.index(entry[0]))
    values = [(_SYNONYMS.get(name, name), ast.literal_eval(text)) for _section, name, text in found]
    return {name: value for name, value in values if value}


def _is_on(settings: Settings, name: str) -> bool:
    return settings.get(name, "").lower() in ("1", "true", "t", "yes", "y", "on")


def certificate_file(settings: Settings, variables: Mapping[str, str]) -> str:
    """The certificates that the user has told pip to trust, if any."""
    bundle = variables.get("REQUESTS_CA_BUNDLE") or variables.get("CURL_CA_BUNDLE", "")
    return _expand_home(settings.get("cert") or bundle)


def _expand_home(place: str) -> str:
    return os.path.expanduser(place)  # noqa: PTH111  (Path would spoil an address)


def uv_options(settings: Settings, variables: Mapping[str, str]) -> list[str]:
    """The command-line options that make uv use pip's sources, certificates and cache setting."""
    # Like pip, look in every index, not just in the first that knows a name.
    options = ["--no-config", "--index-strategy", "unsafe-best-match"]
    for name, option in _LISTS.items():
        options += [f"{option}={_expand_home(entry)}" for entry in settings.get(name, "").split()]
    certificates = certificate_file(settings, variables)
    options += ["--cert", certificates] if certificates else ["--system-certs"]
    if _is_on(settings, "no-index"):
        options.append("--no-index")
    if "no-cache-dir" in settings:  # pip takes any value as yes
        options.append("--no-cache")
    return options


def uv_variables(settings: Settings, variables: Mapping[str, str]) -> dict[str, str]:
    """The environment for uv: `variables` less most of uv's own, plus pip's indexes and proxy."""
    result = {
        name: value
        for name, value in variables.items()
        if not name.startswith("UV_") or name in _HARMLESS_TO_UV
    }
    for setting, names in _VARIABLES.items():
        if value := " ".join(settings.get(setting, "").split()):
            if setting == "timeout":
                value = value.partition(".")[0]  # uv takes whole seconds
            elif setting == "client-cert":
                value = _expand_home(settings[setting])
            result |= dict.fromkeys(names, value)
    if os.name == "nt":
        # OneDrive, which holds Desktop and Documents on many computers, breaks on hard links.
        result.setdefault("UV_LINK_MODE", "copy")
    return result
